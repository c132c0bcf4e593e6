// The two densities of a jammed ring with one truck, and how well they are kept apart.
#pragma once

#include "src/observables/measurements.hpp"

namespace contraflow {

/// Behind the truck, and ahead of it.
enum Side : u8 { free_side, jam_side };
inline constexpr std::array sides{free_side, jam_side};
template <class Value>
using BothSides = std::array<Value, 2>;

struct Plateaus {
  BothSides<Estimate> density;  // from 1/16 to 3/16 of the ring away from the truck
  BothSides<Estimate> tilt;     // the next 1/16 minus that
  BothSides<double> clearance;  // from there to the front, in standard deviations of its place

  [[nodiscard]] double gap() const { return density[jam_side].value - density[free_side].value; }
  [[nodiscard]] double middle() const { return density[free_side].value + gap() / 2; }

  /// How much of the other phase a Gaussian front carries into a window, at most.
  [[nodiscard]] double leak(Side side) const {
    return std::abs(gap()) * std::erfc(clearance[side] / std::sqrt(2.0)) / 8;
  }
};

Plateaus read_plateaus(const Measurements& measured);

}  // namespace contraflow
