// What the trucks of a finite ring see, in closed form.
#pragma once

#include <optional>
#include <span>

#include "src/stats/estimate.hpp"
#include "src/theory/jam_weights.hpp"

namespace contraflow {

/// How much work a solution may take.
struct Effort {
  u64 master_states = 200'000;
  u32 two_truck_sites = 50'000;
  double master_work = HUGE_VAL;  // multiplications, since a stiff equation needs many steps
};

/// For a solved point. What is not known is NaN or empty. Nothing is binned.
class FiniteRing {
 public:
  FiniteRing(const Point& point, const Effort& effort);

  [[nodiscard]] double jam_length() const;
  [[nodiscard]] std::vector<double> profile() const;
  [[nodiscard]] std::vector<double> jam_distribution() const;
  [[nodiscard]] std::vector<double> truck_distance() const;

  /// [case][x] for the cars, and then for the sites. Their ratio is the conditional profile.
  [[nodiscard]] std::vector<double> cars_and_sites_by_case() const;

  /// The probability of cars at both of two distances: the lower triangle of the matrix, row by
  /// row.
  [[nodiscard]] std::vector<double> pairs(std::span<const u32> distances) const;

 private:
  [[nodiscard]] bool all_are_jammed() const;

  Point point_;
  Effort effort_;
  std::optional<double> filling_;  // without cars or without holes, a truck always sees the same
  std::optional<JamWeights> weights_;  // of one truck in the paper's model
};

/// The paper's model with two trucks and a hole. O(M^2). Empty at corners where all weights vanish.
std::vector<double> two_truck_distance(const Point& point);

}  // namespace contraflow
