// The results of `run` and `merge`.
#pragma once

#include "contraflow/report.hpp"
#include "src/results/solver.hpp"

namespace contraflow {

/// The results as they stand now. With a `target_error`, finished points that miss it carry a
/// warning. If the solver had no time for some theory, the report is incomplete.
Report report_runs(const RunState& state, Solver& solver, std::optional<double> target_error = {});

}  // namespace contraflow
