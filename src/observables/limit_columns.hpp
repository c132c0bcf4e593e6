// The row of `exact --sites inf`, and tools for the observables' parts of it.
#pragma once

#include <functional>

#include "src/observables/definition.hpp"

namespace contraflow {

/// Returns what is not known, if anything.
std::string add_limit(Row& row, const Point& point, const Observation& observation);

using Curve = std::function<double(double)>;
std::vector<double> along(std::vector<double> places, const Curve& curve);

/// Ten decay lengths in the free phase; otherwise fractions of the ring, under their own name.
std::vector<double> add_limit_axis(Row& row, const Limit& limit, const Quantity& axis,
                                   std::string_view fraction_name, double last_fraction = 1);

void add_shock_profile(Row& row, const Limit& limit, const std::vector<double>& y);

}  // namespace contraflow
