// The exact values of a command's runs. Spare threads find them while the engine works.
#pragma once

#include <atomic>
#include <future>
#include <mutex>

#include "src/observables/solution.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {

/// Its methods, and so `is_overdue`, are called on one thread. The state must gain no more runs.
class Solver {
 public:
  Solver(const RunState& state, std::function<bool()> is_overdue)
      : state_(state), is_overdue_(std::move(is_overdue)), entries_(state.runs.size()) {}
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  ~Solver() { is_over_ = true; }

  /// Once every warm-up is known, since some values depend on the times of the frames.
  void work_ahead(u32 helpers);

  /// Before a run is lengthened, since the helpers read it.
  void stop_working_ahead();

  /// By run. Empty for one that awaits its first replicas, and null where no time was left.
  std::vector<const Solution*> solutions();

 private:
  struct Entry {
    std::mutex claim;
    std::optional<Solution> solution;
    u64 sweeps = 0;  // that it is for, if that matters
  };

  /// Null if another thread is at it. May throw Interrupted.
  const Solution* try_to_solve(std::size_t run);

  const RunState& state_;
  std::function<bool()> is_overdue_;
  std::vector<Entry> entries_;  // kept from checkpoint to checkpoint
  std::atomic<bool> is_over_ = false;
  std::vector<std::future<void>> helpers_;  // last, so that they end first
};

}  // namespace contraflow
