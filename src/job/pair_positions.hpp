// Where `pair` is measured unless --pair-x says otherwise.
#pragma once

#include <vector>

#include "src/model/point.hpp"

namespace contraflow {

/// In ascending order: every distance near the truck, an even spread, and some across the shock.
std::vector<u32> default_pair_x(const Point& point);

}  // namespace contraflow
