// How a point is started and measured. Replicas can be pooled only if all of this agrees.
#pragma once

#include <array>
#include <bitset>
#include <string_view>
#include <vector>

#include "src/model/point.hpp"

namespace contraflow {

enum class Start : u8 { random, jam, even, stationary };
inline constexpr std::array<std::string_view, 4> start_names{"random", "jam", "even", "stationary"};

enum class Observable : u8 {
  profile,
  conditional_profile,
  pair,
  jam_distribution,
  truck_distance,
  series,
  snapshots
};
inline constexpr std::array<std::string_view, 7> observable_names{
    "profile",  "conditional_profile", "pair", "jam_distribution", "truck_distance", "series",
    "snapshots"};

/// What is wanted beyond the velocities and the jam length.
struct Observation {
  std::bitset<observable_names.size()> chosen;
  u32 bin_width = 1;
  std::vector<u32> pair_x;

  void choose(Observable observable) { chosen.set(static_cast<u32>(observable)); }
  [[nodiscard]] bool wants(Observable observable) const {
    return chosen[static_cast<u32>(observable)];
  }

  [[nodiscard]] std::vector<std::string_view> names() const;

  /// Wanted, and defined at this point.
  [[nodiscard]] bool yields(Observable observable, const Point& point) const {
    if (!wants(observable)) return false;
    if (observable == Observable::truck_distance) return point.trucks == 2;
    return point.has_trucks() || observable == Observable::series ||
           observable == Observable::snapshots;
  }
};

struct Protocol {
  Start start = Start::random;
  Schedule schedule;
  Observation observation;
  u32 snapshot_replicas = 0;
};

inline u32 truck_distance_count(const Point& point) { return point.sites / 2; }

/// What is amiss with the settings alone: a rounded density, or observables that are not defined.
std::vector<std::string> setting_warnings(const Point& point, const Observation& observation);

/// Empty if the two agree; else like "--sweeps is 100 in the file but 200 here".
std::string first_difference(const Protocol& one, std::string_view where_one, const Protocol& other,
                             std::string_view where_other);

}  // namespace contraflow
