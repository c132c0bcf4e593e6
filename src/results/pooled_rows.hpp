// One row from several runs of a point that differ in warm-up or length, so that their sums differ
// in meaning and cannot be added.
#pragma once

#include "src/observables/measurements.hpp"
#include "src/tables/row.hpp"

namespace contraflow {

/// What the velocities of an open road are divided by, which their pooling needs.
void add_divisors(Row& part, const Measurements& measured);

/// `parts` has a row of measured columns for each run. Each counts with its measured time, and not
/// by its error, which would favour a part that came out low.
void add_pooled_columns(Row& row, const Table& parts);

}  // namespace contraflow
