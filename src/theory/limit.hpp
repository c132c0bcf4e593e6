// The thermodynamic limit at a fixed density of cars and a fixed number of trucks.
#pragma once

#include "src/theory/hat.hpp"
#include "src/theory/solution.hpp"

namespace contraflow {

enum class Phase : u8 { free, critical, jammed };
inline constexpr std::array<std::string_view, 3> phase_names{"free", "critical", "jammed"};

/// NaN outside the paper's model.
double critical_beta(const Point& point);

/// The velocity of the cars with no truck.
double unhindered_velocity(const Point& point);

/// One or two trucks in the paper's model, with 0 < density < 1. The point's size is not used.
class Limit {
 public:
  static bool exists_for(const Point& point);
  explicit Limit(const Point& point);

  [[nodiscard]] Phase phase() const { return phase_; }
  [[nodiscard]] double v_car() const;
  [[nodiscard]] double v_truck() const;
  [[nodiscard]] double jam_length() const;
  [[nodiscard]] double jam_fraction() const;
  [[nodiscard]] double decay_length() const;
  [[nodiscard]] double shock_width() const;

  // In the free phase `x` counts sites. Otherwise it is a fraction of the ring.
  [[nodiscard]] double profile(double x) const;
  [[nodiscard]] double conditional_profile(u32 which, double x) const;
  /// Free phase: relative to its value far away. Otherwise: the probability density of R / N.
  [[nodiscard]] double truck_distance(double x) const;

  /// Free phase only.
  [[nodiscard]] double jam_probability(u32 length) const;

  /// Jammed phase only: the profile at x = l N + y sqrt(N).
  [[nodiscard]] double shock_profile(double y) const;

  /// From the profile at two different places, the first being nearer to the truck.
  [[nodiscard]] double connected_correlation(double near, double far) const;

 private:
  [[nodiscard]] Real decay(double x) const;
  [[nodiscard]] Real jam_sum() const;

  Point point_;
  Hat hat_;
  Real n_;
  Real q_;  // n * beta~, the ratio of the chances of successive long jams
  Phase phase_;
};

}  // namespace contraflow
