// The thermodynamic limit of a run over three or more sizes.
#pragma once

#include "contraflow/report.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {

/// The rows of a report, with their values and their warnings.
struct FiniteResults {
  const std::vector<ResultRow>& rows;
  const Table& values;
  const std::vector<Warnings>& warnings;
};

/// Adds a row to `table` for each family of points that differ only in size. Returns, for each
/// result, the number of the row that it went into.
std::vector<std::optional<std::size_t>> extrapolate_sizes(const FiniteResults& results,
                                                          Table& table);

}  // namespace contraflow
