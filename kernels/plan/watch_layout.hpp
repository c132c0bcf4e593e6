// The counters by which a run's two halves are compared: the longest density wave, and a few sums
// over each histogram. They follow all others in a replica's tallies.
#pragma once

#include "kernels/base/portable.hpp"

namespace contraflow {

/// With c and t the amplitudes of the cars' and the trucks' wave: |c|^2, |t|^2, and c t*.
enum Wave : u8 { car_wave, truck_wave, cross_wave_real, cross_wave_imaginary, wave_count };

/// Eight steps stand in for the sine, and hold 95% of its power.
inline constexpr u32 wave_sectors = 8;

struct Amplitude {
  static constexpr int unit = 13;

  i64 real = 0;
  i64 imaginary = 0;

  /// 12 and 5 are `unit` times the cosine and the sine of half a sector, to 0.5%.
  CF_SHARED static int cosine(u32 sector) {
    const int size = (sector + 1) % 4 < 2 ? 12 : 5;
    return (sector + 2) % wave_sectors < 4 ? size : -size;
  }

  CF_SHARED void add(u32 sector, u32 vehicles) {
    real += i64{cosine(sector)} * vehicles;
    imaginary += i64{cosine(sector + 6)} * vehicles;
  }

  /// To 21 bits at most, so that the sums of its fourth power cannot overflow.
  CF_SHARED static u32 shift_for(u32 all_vehicles) { return highest_bit(all_vehicles >> 16 | 1); }
  [[nodiscard]] CF_SHARED Amplitude shifted(u32 shift) const {
    return {real >> shift, imaginary >> shift};
  }
};

/// Neighbouring counters of one histogram. At `sum_slot` is their sum at the end of the first half,
/// and after it that at the end of the run.
struct Stretch {
  u32 observable;
  u32 first;
  u32 last;
  u32 rows;  // the same counters of each row are added
  u32 sum_slot;
};

struct WatchLayout {
  static constexpr u32 stretches = 16;  // of a histogram with so many counters or more
  static constexpr u32 wave_slots = 2 * wave_count + 4;

  u32 first_slot = 0;  // zero if nothing is watched
  u32 histograms = 0;  // a bit for each observable
  u64 wave_every = 0;  // a multiple of the sweeps between two samples

  [[nodiscard]] CF_SHARED u32 wave_slot(Wave wave, u32 half) const {
    return first_slot + 2 * wave + half;
  }
  /// Two counters in which a team adds up an amplitude. They are zero between samples.
  [[nodiscard]] CF_SHARED u32 amplitude_slot(u32 species) const {
    return first_slot + 2 * wave_count + 2 * species;
  }

  /// Stretches grow with their distance from the start, where many a histogram has all its weight.
  CF_SHARED static u32 stretch_start(u32 index, u32 counters) {
    const auto square_law = static_cast<u32>(u64{counters} * index * index / stretches / stretches);
    const u32 single = index < counters ? index : counters;
    return square_law > single ? square_law : single;
  }
};

template <class Team>
CF_SHARED void book_waves(const WatchLayout& watch, Amplitude cars, Amplitude trucks, u32 half,
                          u64* tallies, const Team& team) {
  const auto add = [&](Wave wave, i64 amount) {
    team.add(tallies[watch.wave_slot(wave, half)], static_cast<u64>(amount));
  };
  add(car_wave, cars.real * cars.real + cars.imaginary * cars.imaginary);
  add(truck_wave, trucks.real * trucks.real + trucks.imaginary * trucks.imaginary);
  add(cross_wave_real, cars.real * trucks.real + cars.imaginary * trucks.imaginary);
  add(cross_wave_imaginary, cars.imaginary * trucks.real - cars.real * trucks.imaginary);
}

}  // namespace contraflow
