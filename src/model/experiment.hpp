// A point, and how it is started and measured.
#pragma once

#include <bitset>
#include <vector>

#include "src/model/point.hpp"

namespace contraflow {

inline constexpr std::array<std::string_view, 8> start_names{
    "random", "jam", "even", "stationary", "given", "empty", "cars", "trucks"};

inline bool suits_road(Start start, const Point& point) {
  return start == Start::given || (start > Start::given) == point.is_open();
}

inline constexpr u64 max_replicas = u64{1} << 31;
inline constexpr u32 max_frames = 1'000'000;

/// Of a group. It then takes a gigabyte.
inline constexpr u32 max_multispin_sites = u32{1} << 24;

using ObservableSet = std::bitset<observable_count>;

/// What is wanted beyond the velocities and the jam length.
struct Observation {
  ObservableSet chosen{};
  u32 bin_width = 1;
  std::vector<u32> pair_x{};
  u32 recorded_replicas = 0;  // the first so many keep their ring at the end of each frame
  std::vector<u32> modes{};

  void choose(Observable observable) { chosen.set(static_cast<u32>(observable)); }
  [[nodiscard]] bool wants(Observable observable) const {
    return chosen[static_cast<u32>(observable)];
  }
};

/// Replicas can be pooled only if all but the goal, the seed and the watch agree.
struct Experiment {
  Point point;
  Start start = Start::random;
  Schedule schedule{};
  Observation observation{};
  u64 goal = 0;  // replicas
  u64 seed = 0;
  u64 start_checksum = 0;     // of the given configurations
  bool is_watched = false;    // for drift in its histograms and longest waves
  bool is_multispin = false;  // each replica is a group of rings

  /// Their velocities are taken for each attempt, or the clock that they share would be noisier
  /// than all else.
  void take_groups() {
    is_multispin = true;
    observation.choose(Observable::attempts);
  }
};

}  // namespace contraflow
