// The values that a number may take.
#pragma once

#include <limits>

namespace contraflow {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

struct RealRange {
  double least;
  double most;
  /// One more allowed value outside the range, such as zero or infinity.
  double also = least;
  /// Where the range begins for some models, as that of beta does at 1 on two lanes.
  double usual_least = least;
};

}  // namespace contraflow
