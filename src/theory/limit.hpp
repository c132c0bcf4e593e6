// The thermodynamic limit at a fixed density of cars and a fixed number of trucks. The paper's
// profiles and truck distances for RSU hold for BSU and FSU with alpha~ and beta~ (section VII).
#pragma once

#include "src/stats/estimate.hpp"
#include "src/theory/hat.hpp"

namespace contraflow {

enum class Phase : u8 { free, critical, jammed };
inline constexpr std::array<std::string_view, 3> phase_names{"free", "critical", "jammed"};

// The transition, which a fixed number of trucks causes on one lane. The point's size is not used.

/// True for a fixed number of trucks on one lane, with 0 < density < 1 and a unique steady state.
bool has_transition(const Point& point);

/// NaN where the transition is not known, as on two lanes.
double critical_beta(const Point& point);

/// Of the free phase beside a jam, whose own is 1. NaN unless one lane has the two.
double coexisting_density(const Point& point);

Phase phase_of(const Point& point);

/// The share of the ring that all jams take together, which is l in Eq. (58). Below zero, it says
/// how far the ring is from jamming.
double jam_excess(const Point& point);

/// The mean jam length over N.
inline double jam_fraction(const Point& point) {
  return phase_of(point) == Phase::jammed ? jam_excess(point) / point.trucks : 0;
}

/// For one truck, sqrt(2) times the standard deviation of the jam length over sqrt(N). This is the
/// paper's Delta, below Eq. (74).
double shock_width(const Point& point);

/// What a truck sees, in the paper's model with a transition.
class Limit {
 public:
  explicit Limit(const Point& point);

  [[nodiscard]] Phase phase() const { return phase_; }
  [[nodiscard]] double jam_length() const;
  [[nodiscard]] double decay_length() const;  // Eq. (55)
  /// Below beta = 1, long jams are the rows that the cars form by themselves, and decay more
  /// slowly.
  [[nodiscard]] double longest_decay() const;

  // In the free phase `x` counts sites. Otherwise it is a fraction of the ring.
  // These are for one truck, and truck_distance() is for two.
  [[nodiscard]] double profile(double x) const;  // Eqs. (53) and (54)
  [[nodiscard]] double conditional_profile(u32 which, double x) const;
  /// Free phase: relative to its value far away. Otherwise: the probability density of R / N.
  [[nodiscard]] double truck_distance(double x) const;

  /// Free phase only.
  [[nodiscard]] double jam_probability(u32 length) const;

  /// Jammed phase only: the profile at x = l N + y sqrt(N). It is 1 if the jam reaches x and r if
  /// not, and the weights of jam_weights.hpp are Gaussian in k around their peak.
  [[nodiscard]] double shock_profile(double y) const;

  /// Eq. (74), from the profile at two different places, the first being nearer to the truck.
  [[nodiscard]] double connected_correlation(double near, double far) const;

 private:
  [[nodiscard]] Real decay(double x) const;
  [[nodiscard]] Real jam_sum() const;

  Point point_;
  Hat hat_;
  Real n_;
  Real q_;  // n * beta~, the ratio of the probabilities of successive long jams
  Phase phase_;
};

}  // namespace contraflow
