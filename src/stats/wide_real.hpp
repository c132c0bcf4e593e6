#pragma once

#include <boost/multiprecision/cpp_bin_float.hpp>

#include "kernels/base/portable.hpp"

namespace contraflow {

/// Holds the sum of sixth powers of 63-bit numbers exactly.
using WideReal = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<135>>;

inline WideReal widened(u128 number) {
  return ldexp(WideReal(static_cast<u64>(number >> 64)), 64) + static_cast<u64>(number);
}

/// Rounding leaves a trace where all terms are equal.
inline double without_trace(const WideReal& difference, const WideReal& size) {
  return abs(difference) < ldexp(abs(size), -420) ? 0 : difference.convert_to<double>();
}

}  // namespace contraflow
