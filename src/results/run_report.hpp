// The results of `run` and `merge`.
#pragma once

#include "contraflow/report.hpp"
#include "src/observables/solution.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {

class RunReporter {
 public:
  /// With a `target_error`, finished points that miss it carry a warning.
  explicit RunReporter(const RunState& state, std::optional<double> target_error = {})
      : state_(state), target_error_(target_error) {}

  /// The results as they stand now.
  Report report();

 private:
  const Solution& solution_of(std::size_t run);

  const RunState& state_;
  std::optional<double> target_error_;
  std::map<std::size_t, Solution> solutions_;  // kept from checkpoint to checkpoint
};

}  // namespace contraflow
