// An open road with one species that only goes forward, on equal links, which is the open TASEP.
#pragma once

#include "src/model/point.hpp"
#include "src/stats/estimate.hpp"

namespace contraflow {

enum class RoadPhase : u8 { low_density, high_density, maximal_current, coexistence };
inline constexpr std::array<std::string_view, 4> road_phase_names{"low density", "high density",
                                                                  "maximal current", "coexistence"};

class OneWayRoad {
 public:
  /// Empty unless the point is such a road, and nothing on it is shut.
  static std::optional<OneWayRoad> of(const Point& point);

  [[nodiscard]] bool has_trucks() const { return has_trucks_; }
  /// These two are in units of the species' hop rate.
  [[nodiscard]] double entry() const { return entry_; }
  [[nodiscard]] double exit() const { return exit_; }

  /// O(N).
  [[nodiscard]] double current(u32 sites) const;

  // For N to infinity.
  [[nodiscard]] RoadPhase phase() const;
  /// Whether a shock between the two densities reaches a good part of so many sites.
  [[nodiscard]] bool is_near_coexistence(u32 sites) const;
  /// Of the entry and the exit: beyond it they no longer limit the current.
  [[nodiscard]] double critical_rate() const { return own_rate_ * critical(); }
  [[nodiscard]] double limit_current() const;
  /// Known only under RSU.
  [[nodiscard]] double limit_density() const;

 private:
  OneWayRoad() = default;

  [[nodiscard]] double critical() const { return 1 / (1 + std::sqrt(1 - hop_)); }
  [[nodiscard]] double in_scheme(double current) const;

  Scheme scheme_ = random_scheme;
  bool has_trucks_ = false;
  double own_rate_ = 1;  // 1 or gamma
  double hop_ = 0;       // the probability in a sweep, and zero under RSU
  double entry_ = 1;
  double exit_ = 1;
};

}  // namespace contraflow
