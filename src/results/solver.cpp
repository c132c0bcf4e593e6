#include "src/results/solver.hpp"

#include <thread>

#include "kernels/base/interruption.hpp"
#include "src/theory/corners.hpp"

namespace contraflow {

/// About a second for the whole scan.
const Solution* Solver::try_to_solve(std::size_t run) {
  constexpr u32 most_sites_for_arrays = u32{1} << 25;
  Entry& entry = entries_[run];
  const std::unique_lock claimed(entry.claim, std::try_to_lock);
  if (!claimed) return nullptr;
  const PointRun& of = state_.runs[run];
  const u64 sweeps = of.observation.wants(Observable::dynamic_structure) ? of.schedule.sweeps : 0;
  if (std::exchange(entry.sweeps, sweeps) != sweeps) entry.solution.reset();
  if (entry.solution) return &*entry.solution;
  if (may_strand_vehicles(of.point, of.start))
    return &entry.solution.emplace(Solution{"", no_steady_state});
  const std::size_t points = state_.rows.size();
  const Effort effort{std::min<u64>(20'000, 100'000 / points), points > 20 ? 2'000U : 10'000U,
                      std::max(1e8, 2e9 / static_cast<double>(points))};
  return &entry.solution.emplace(
      solve(of.point, of.point.sites <= most_sites_for_arrays ? of.observation : Observation{},
            effort, of.schedule));
}

/// A helper that fails leaves its run to solutions(), which then meets the same failure.
void Solver::work_ahead(u32 helpers) {
  while (helpers_.size() < std::min<u64>(helpers, entries_.size())) {
    helpers_.push_back(std::async(std::launch::async, [this] {
      const Interruptible until_over([this] { return is_over_.load(); });
      for (std::size_t run = 0; run < entries_.size() && !is_over_; ++run) try_to_solve(run);
    }));
  }
}

void Solver::stop_working_ahead() {
  is_over_ = true;
  helpers_.clear();
  is_over_ = false;
}

std::vector<const Solution*> Solver::solutions() {
  static const Solution none;
  const Interruptible until_overdue(is_overdue_);
  std::vector<const Solution*> found(entries_.size());
  for (const bool waits_for_helpers : {false, true}) {
    for (std::size_t run = 0; run < found.size(); ++run) {
      if (state_.shown(run).replicas() == 0 && state_.runs[run].goal > 0) found[run] = &none;
      try {
        while (found[run] == nullptr) {
          found[run] = try_to_solve(run);
          if (found[run] != nullptr || !waits_for_helpers) break;
          std::this_thread::sleep_for(std::chrono::milliseconds(1));
          allow_interruption();
        }
      } catch (const Interrupted&) {
        continue;  // the next may be quick
      }
    }
  }
  return found;
}

}  // namespace contraflow
