// The array observables of one row, binned, for `run` and `exact` alike.
#pragma once

#include "src/report/row.hpp"
#include "src/run/measurements.hpp"
#include "src/theory/solution.hpp"

namespace contraflow {

/// With `measured`, writes X, X_err and X_exact; without, the exact value as X.
void add_observables(Row& row, const Point& point, const Observation& observation,
                     const Solution& solution, const Measurements* measured);

/// About how many values these observables have.
double count_array_cells(const Point& point, const Observation& observation);

}  // namespace contraflow
