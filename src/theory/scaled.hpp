// A positive number far beyond the range of a double. Sums of logarithms would lose digits.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace contraflow {

class Scaled {
 public:
  /// `factor` must lie within 2^-800 and 2^800.
  Scaled& operator*=(double factor) {
    mantissa_ *= factor;
    if (mantissa_ > 0x1p100 || mantissa_ < 0x1p-100) {
      int shift = 0;
      mantissa_ = std::frexp(mantissa_, &shift);
      exponent_ += shift;
    }
    return *this;
  }

  Scaled& operator*=(const Scaled& factor) {
    exponent_ += factor.exponent_;
    return *this *= factor.mantissa_;
  }

  /// Zero or infinite where a double cannot hold the ratio.
  [[nodiscard]] double over(const Scaled& other) const {
    const auto shift = std::clamp<std::int64_t>(exponent_ - other.exponent_, -4000, 4000);
    return std::ldexp(mantissa_ / other.mantissa_, static_cast<int>(shift));
  }

  /// True only beyond a factor of 2^400, and always beyond 2^800.
  [[nodiscard]] bool dwarfs(const Scaled& other) const { return exponent_ > other.exponent_ + 600; }

 private:
  double mantissa_ = 1;
  std::int64_t exponent_ = 0;
};

}  // namespace contraflow
