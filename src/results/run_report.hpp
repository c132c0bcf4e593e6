// The results of `run` and `merge`.
#pragma once

#include "contraflow/report.hpp"
#include "src/observables/solution.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {

class RunReporter {
 public:
  /// With a `target_error`, finished points that miss it carry a warning. Once
  /// `is_overdue`, slow theory is left out and the report is incomplete.
  explicit RunReporter(const RunState& state, std::optional<double> target_error = {},
                       std::function<bool()> is_overdue = {})
      : state_(state), target_error_(target_error), is_overdue_(std::move(is_overdue)) {}

  /// The results as they stand now.
  Report report();

 private:
  /// Null if it was interrupted.
  const Solution* solution_of(std::size_t run);

  const RunState& state_;
  std::optional<double> target_error_;
  std::function<bool()> is_overdue_;
  std::map<std::size_t, Solution> solutions_;  // kept from checkpoint to checkpoint
};

}  // namespace contraflow
