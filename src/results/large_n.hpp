// The thermodynamic limit of a run over three or more sizes.
#pragma once

#include "contraflow/report.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {

/// Adds a row to `table` for each family of points that differ only in size. Returns, for each of
/// the state's rows, the number of the row that it went into.
std::vector<std::optional<std::size_t>> extrapolate_sizes(const RunState& state,
                                                          std::optional<double> target_error,
                                                          Table& table);

}  // namespace contraflow
