// The row of `exact --sites inf`.
#pragma once

#include "src/model/protocol.hpp"
#include "src/report/row.hpp"

namespace contraflow {

/// Returns what is not known, if anything.
std::string add_limit(Row& row, const Point& point, const Observation& observation);

}  // namespace contraflow
