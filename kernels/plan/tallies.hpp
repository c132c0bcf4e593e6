// Where a replica's integer tallies of the observables lie.
#pragma once

#include <array>

#include "kernels/plan/observables.hpp"

namespace contraflow {

/// The three quantities that every run measures.
enum Scalar : u8 { car_hops, truck_hops, jam_cars, scalar_count };

inline constexpr u32 max_pair_positions = 64;
inline constexpr u32 max_modes = 64;

struct TallyLayout {
  u32 slots = 2 * scalar_count;
  u32 bin_width = 1;
  u32 bins = 0;                                     // of the distance from a truck
  std::array<u32, observable_count> first_slots{};  // the scalars come first, so zero means none
  // Where a team gathers an observable's RingTotals. These counters are zero between samples.
  std::array<u32, observable_count> total_slots{};
  // A bit for each observable whose count_at() is due then.
  u32 at_samples = 0;
  u32 at_frames = 0;
  u32 at_beginning = 0;
  u32 by_modes = 0;              // and for each that is counted once for every mode
  u64 most_gain = 0;             // of a wide counter's digit, in one sample
  bool looks_ahead = false;      // a sample looks along the ring from every truck
  bool is_read_by_host = false;  // each finished replica's own, beyond their moments
  u32 pair_count = 0;
  std::array<u32, max_pair_positions> pair_x{};
  u32 mode_count = 0;
  std::array<u32, max_modes> modes{};
  WatchLayout watch;

  [[nodiscard]] CF_SHARED u32 first(Observable observable) const {
    return first_slots[static_cast<u32>(observable)];
  }
  [[nodiscard]] CF_SHARED bool has(Observable observable) const { return first(observable) != 0; }

  [[nodiscard]] CF_SHARED static u32 scalar_slot(Scalar scalar, u32 half) {
    return 2 * scalar + half;
  }
  [[nodiscard]] static u64 total(const u64* tallies, Scalar scalar) {
    return tallies[scalar_slot(scalar, 0)] + tallies[scalar_slot(scalar, 1)];
  }
  [[nodiscard]] CF_SHARED u32 series_slot(u64 frame, Scalar scalar) const {
    return first(Observable::series) + static_cast<u32>(frame) * scalar_count + scalar;
  }
  /// On an open road.
  [[nodiscard]] u32 vehicle_slot(u64 frame, Scalar hops) const {
    return first(Observable::density_series) + 2 * static_cast<u32>(frame) + hops;
  }
  /// Twice the integral over time of the vehicles on an open road: in the whole run, and in a
  /// frame.
  [[nodiscard]] CF_SHARED u32 vehicle_time_slot(Scalar hops) const {
    return first(Observable::vehicle_time) + hops;
  }
  [[nodiscard]] CF_SHARED u32 vehicle_time_slot(u64 frame, Scalar hops) const {
    return vehicle_time_slot(hops) + 2 * static_cast<u32>(frame + 1);
  }
  [[nodiscard]] CF_SHARED u32 hop_slot(u64 frame, Scalar hops) const {
    return first(Observable::diffusion) + 2 * static_cast<u32>(frame) + hops;
  }
  [[nodiscard]] CF_SHARED u32 pair_slot(u32 lower, u32 upper) const {
    return first(Observable::pair) + upper * (upper + 1) / 2 + lower;
  }

  /// The first bin of the cars that were seen in one case, and of the sites that were looked at.
  [[nodiscard]] CF_SHARED u32 case_cars(u32 which) const {
    return first(Observable::conditional_profile) + which * bins;
  }
  [[nodiscard]] CF_SHARED u32 case_sites(u32 which) const {
    return case_cars(conditional_cases + which);
  }

  /// Of all watched histograms.
  template <class Visit>
  CF_SHARED void for_each_stretch(Visit visit) const {
    u32 sum_slot = watch.first_slot + WatchLayout::wave_slots;
    u32 last = watch.first_slot;
    for (u32 observable = observable_count; observable-- > 0;) {
      const u32 first = first_slots[observable];
      if (first == 0) continue;
      // Which case is seen depends on where the truck has got to. Their sum does not.
      const u32 rows =
          observable == static_cast<u32>(Observable::conditional_profile) ? conditional_cases : 1;
      const u32 counters = rows > 1 ? bins : last - first;
      const u32 count = (watch.histograms >> observable & 1) != 0 ? counters : 0;
      for (u32 index = 0; index < WatchLayout::stretches && index < count; ++index) {
        visit(Stretch{observable, first + WatchLayout::stretch_start(index, count),
                      first + WatchLayout::stretch_start(index + 1, count), rows, sum_slot});
        sum_slot += 2;
      }
      last = first;
    }
  }
};

}  // namespace contraflow
