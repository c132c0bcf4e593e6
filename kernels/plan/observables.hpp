// The list of observables, and what each counts when a ring is looked at.
//
// A `count_at` is called once for every site, in any order and by any thread. `ring` is a
// SiteSample. What is no sum over the sites first gathers totals of the ring, and then has a
// `conclude`, which is called once. The reference engine and the master equation always count this
// way, and the fast engines do unless sampling.hpp or word_counts.hpp has a version by words.
#pragma once

#include "kernels/plan/fourier_mode.hpp"
#include "kernels/plan/watch_layout.hpp"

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
  clusters,
  cluster_series,
  structure,
  dynamic_structure,
  jam_moments,
  density,
  density_series,
  occupancy,
  imbalance,
  jam_excess,
  vehicle_time,
  attempts,
  count
};
inline constexpr u32 observable_count = static_cast<u32>(Observable::count);

template <Observable Id>
struct For {};

/// What could overflow a counter is split into digits, each with a counter of its own.
inline constexpr u32 digit_bits = 21;
inline constexpr u32 wide_digits = 3;  // of 63 bits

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

template <class Sample>
CF_SHARED void count_at(For<Observable::jam_excess>, const Sample& ring, u32 index) {
  if (!ring.has_truck(index)) return;
  for (u32 x = 0; x < ring.size() / 2; ++x) ring.add(0, ring.car_ahead(index, x));
}

/// The counters of a frame of the series. Those of `clusters` follow its distribution.
enum ClusterCounter : u8 {
  largest_cluster,
  squared_sizes,
  cluster_counters = squared_sizes + wide_digits
};

template <Observable Id, class Sample>
CF_SHARED void add_clusters(For<Id>, const Sample& ring, u32 size, u32 count) {
  if (count == 0) return;
  if constexpr (Id == Observable::clusters) ring.add(ring.bin(size - 1), count);
  ring.add_to_total(0, i64{size} * size * count);
  ring.add_to_total(1, count);
  ring.raise_peak(size);
}

template <class Sample>
CF_SHARED void count_at(For<Observable::clusters> clusters, const Sample& ring, u32 index) {
  if (const u32 size = ring.cluster_from(index); size > 0) add_clusters(clusters, ring, size, 1);
}

template <class Sample>
CF_SHARED void count_at(For<Observable::cluster_series> series, const Sample& ring, u32 index) {
  if (const u32 size = ring.cluster_from(index); size > 0) add_clusters(series, ring, size, 1);
}

template <class Sample>
CF_SHARED void add_cluster_sizes(const Sample& ring, u32 first) {
  ring.add(first + largest_cluster, ring.peak());
  ring.add_wide(first + squared_sizes, ring.total(0));
}

/// The number of clusters comes last.
template <class Sample>
CF_SHARED void conclude(For<Observable::clusters>, const Sample& ring) {
  const u32 bins = ring.bin(ring.plan.cluster_members() - 1) + 1;
  add_cluster_sizes(ring, bins);
  ring.add(bins + cluster_counters, ring.total(1));
}

template <class Sample>
CF_SHARED void conclude(For<Observable::cluster_series>, const Sample& ring) {
  add_cluster_sizes(ring, ring.occasion.frame * cluster_counters);
}

// The two structure factors are counted once for each mode, which is then the ring's `part`.

template <class Sample>
CF_SHARED void count_at(For<Observable::dynamic_structure>, const Sample& ring, u32 index) {
  if (ring.has_car(index)) ring.add_to_wave(0, ring.mode().at(ring.plan.bit_of(index)));
}

template <class Sample>
CF_SHARED void count_at(For<Observable::structure>, const Sample& ring, u32 index) {
  count_at(For<Observable::dynamic_structure>{}, ring, index);
  if (ring.has_truck(index)) ring.add_to_wave(1, ring.mode().at(ring.plan.bit_of(index)));
}

/// Each mode has a wide counter for each kind of `Wave`.
template <class Sample>
CF_SHARED void conclude(For<Observable::structure>, const Sample& ring) {
  const Phasor cars = ring.wave(0);
  const Phasor trucks = ring.wave(1);
  const Phasor cross = cars * trucks.conjugate();
  const u32 first = ring.part * wave_count;
  ring.add_wide((first + car_wave) * wide_digits, (cars * cars.conjugate()).real);
  ring.add_wide((first + truck_wave) * wide_digits, (trucks * trucks.conjugate()).real);
  ring.add_wide((first + cross_wave_real) * wide_digits, cross.real);
  ring.add_wide((first + cross_wave_imaginary) * wide_digits, cross.imaginary);
}

/// Each ring keeps its first amplitudes in counters. Then come two wide ones for each frame and
/// mode.
template <class Sample>
CF_SHARED void conclude(For<Observable::dynamic_structure>, const Sample& ring) {
  const u32 modes = ring.layout().mode_count;
  const u32 kept = 2 * (ring.member * modes + ring.part);
  const Phasor now = ring.wave(0);
  if (ring.occasion.is_beginning) {
    ring.add(kept, now.real);
    ring.add(kept + 1, now.imaginary);
    return;
  }
  const Phasor product = now * Phasor{ring.read(kept), ring.read(kept + 1)}.conjugate();
  const u32 first =
      2 * (ring.plan.rings * modes + (ring.occasion.frame * modes + ring.part) * wide_digits);
  ring.add_wide(first, product.real);
  ring.add_wide(first + wide_digits, product.imaginary);
}

inline constexpr u32 jam_powers = 4;
inline constexpr u32 jam_power_digits = 6;  // for the fourth power of 2^30

template <class Sample>
CF_SHARED void add_jam_powers(const Sample& ring, u32 length) {
  u128 value = 1;
  for (u32 power = 0; power < jam_powers; ++power)
    ring.add_digits(power * jam_power_digits, value *= length, 1);
}

template <class Sample>
CF_SHARED void count_at(For<Observable::jam_moments>, const Sample& ring, u32 index) {
  if (ring.has_truck(index)) add_jam_powers(ring, ring.jam_length(index));
}

// Wherever the two species are counted apart, the cars come first.

template <class Sample>
CF_SHARED void count_at(For<Observable::density>, const Sample& ring, u32 index) {
  if (ring.has_car(index)) ring.add(0, 1);
  if (ring.has_truck(index)) ring.add(1, 1);
}

template <class Sample>
CF_SHARED void count_at(For<Observable::density_series>, const Sample& ring, u32 index) {
  if (ring.has_car(index)) ring.add(2 * ring.occasion.frame, 1);
  if (ring.has_truck(index)) ring.add(2 * ring.occasion.frame + 1, 1);
}

template <class Sample>
CF_SHARED void count_at(For<Observable::occupancy>, const Sample& ring, u32 index) {
  if (ring.has_car(index)) ring.add(ring.bin(index), 1);
  if (ring.has_truck(index)) ring.add(ring.site_bins() + ring.bin(index), 1);
}

template <class Sample>
CF_SHARED void count_at(For<Observable::imbalance>, const Sample& ring, u32 index) {
  ring.add_to_total(0, i64{ring.has_car(index)} - i64{ring.has_truck(index)});
}

/// The first bin begins with a road full of trucks.
template <class Sample>
CF_SHARED void conclude(For<Observable::imbalance>, const Sample& ring) {
  ring.add(ring.bin(static_cast<u32>(ring.total(0) + ring.size())), 1);
}

}  // namespace contraflow
