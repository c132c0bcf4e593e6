// The list of observables, and what each counts in one sample of a ring.
//
// A `count_at` is called once for every site, in any order and by any thread. `ring` is a
// SiteSample. The reference engine and the master equation always count this way, and the fast
// engines do unless sampling.hpp has a version by words.
#pragma once

#include "kernels/shared/portable.hpp"

namespace contraflow {

/// Each is defined by its file in src/observables. Stored tallies lie in this order, so a new one
/// comes last.
enum class Observable : u8 {
  profile,
  conditional_profile,
  pair,
  jam_distribution,
  truck_distance,
  series,
  snapshots,
  plateaus,
  replicas,
  diffusion,
  count
};
inline constexpr u32 observable_count = static_cast<u32>(Observable::count);

template <Observable Id>
struct For {};

inline constexpr u32 conditional_cases = 4;
inline constexpr u32 plateau_bins = 16;
/// Even, so that a bin holds as much of one sublattice as of the other.
CF_SHARED u32 plateau_width(u32 sites) { return sites / (2 * plateau_bins) * 2; }

template <class Sample>
CF_SHARED void count_at(For<Observable::profile>, const Sample& ring, u32 index) {
  if (!ring.has_truck(index)) return;
  for (u32 x = 0; x < ring.profile_length(); ++x) ring.add(ring.bin(x), ring.car_ahead(index, x));
}

/// Site N holds the truck, lies beyond x, lies on x, or lies before it.
template <class Sample>
CF_SHARED void count_at(For<Observable::conditional_profile>, const Sample& ring, u32 index) {
  if (!ring.has_truck(index)) return;
  for (u32 x = 0; x < ring.profile_length(); ++x) {
    const u32 which = index + 1 == ring.size() ? 0 : index > x ? 1 : index == x ? 2 : 3;
    ring.add(which * ring.layout().bins + ring.bin(x), ring.car_ahead(index, x));
    ring.add((conditional_cases + which) * ring.layout().bins + ring.bin(x), 1);
  }
}

template <class Sample>
CF_SHARED void count_at(For<Observable::pair>, const Sample& ring, u32 index) {
  if (!ring.has_truck(index)) return;
  const auto& x = ring.layout().pair_x;
  for (u32 upper = 0, counter = 0; upper < ring.layout().pair_count; ++upper) {
    for (u32 lower = 0; lower <= upper; ++lower)
      ring.add(counter++, ring.car_ahead(index, x[lower]) * ring.car_ahead(index, x[upper]));
  }
}

template <class Sample>
CF_SHARED void count_at(For<Observable::jam_distribution>, const Sample& ring, u32 index) {
  if (ring.has_truck(index)) ring.add(ring.bin(ring.jam_length(index)), 1);
}

/// Only the left one of the two trucks counts.
template <class Sample>
CF_SHARED void count_at(For<Observable::truck_distance>, const Sample& ring, u32 index) {
  if (!ring.has_truck(index)) return;
  for (u32 inside = 0; index + 1 + inside < ring.size(); ++inside) {
    if (ring.has_truck(index + 1 + inside))
      ring.add(ring.bin(std::min(inside, ring.size() - 2 - inside)), 1);
  }
}

/// Half of the bins go ahead from the truck and half go back, and both step over sites N - 1 and N.
template <class Sample>
CF_SHARED void count_at(For<Observable::plateaus>, const Sample& ring, u32 index) {
  if (!ring.has_truck(index)) return;
  const u32 width = plateau_width(ring.size());
  for (u32 side = 0; side < 2; ++side) {
    u32 site = index;
    for (u32 seen = 0; seen < plateau_bins / 2 * width;) {
      site = (site + (side == 0 ? ring.size() - 1 : 1)) % ring.size();
      if (site + 2 >= ring.size()) continue;
      const u32 bin = seen++ / width;
      ring.add(side == 0 ? bin : plateau_bins - 1 - bin, ring.has_car(site) ? 1 : 0);
    }
  }
}

}  // namespace contraflow
