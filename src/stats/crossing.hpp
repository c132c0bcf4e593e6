// Where the jam length grows exactly as the square root of the size.
//
// At the transition k(N) = a sqrt(N) + b + c / sqrt(N) + ... The curves of k / sqrt(N) for N and 4N
// cross where k(4N) - 2 k(N) vanishes, which removes a. A third and a fourth size remove b and c.
#pragma once

#include <array>
#include <optional>

#include "src/stats/polynomial_fit.hpp"

namespace contraflow {

inline constexpr std::size_t rung_count = 4;
inline constexpr unsigned rung_ratio = 4;

/// The jam against ln(beta), for each size from the smallest to the largest.
using Ladder = std::array<std::vector<Sample>, rung_count>;

struct Crossing {
  Estimate place;  // with its statistical error
  double shift;    // how far from it the three largest sizes alone put the place
  double growth;   // d ln(k) / d ln(beta) of the largest size
  bool enclosed;   // if not, `place` is the end of the window towards which it lies

  double least_bias;

  /// Where exact values exist, half the shift covers what is left of it, except where the shift
  /// happens to pass through zero. `least_bias` covers those cases.
  [[nodiscard]] double finite_size_error() const { return std::hypot(shift / 2, least_bias); }
  [[nodiscard]] double total_error() const { return std::hypot(place.error, finite_size_error()); }
};

/// `scale` is the size of the ladder, in units of the smallest usable one. On two lanes the density
/// nears its far value only as 1/x, which adds a logarithm that the weights do not remove.
inline double least_bias(unsigned lanes, double scale) {
  return lanes == 1 ? 6e-4 / (scale * scale) : 3e-3 / scale;
}

/// Fits the samples between `first` and `last`, of which each size needs at least three.
Crossing find_crossing(const Ladder& ladder, double first, double last, double least_bias);

}  // namespace contraflow
