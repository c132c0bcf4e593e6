// What a run records of its two halves, to show whether the rings were stationary.
//
// Squares and sums of counters need all of a team's additions, so a sample has two steps with a
// barrier between them: measure(), while the ring stands still, and then conclude().
#pragma once

#include "kernels/plan/plan.hpp"

namespace contraflow {

template <class Team>
class DriftWatch {
 public:
  CF_SHARED DriftWatch(const Plan& plan, const Ring& ring, const Team& team)
      : plan_(plan), watch_(plan.tally.watch), ring_(ring), team_(team) {}

  CF_SHARED void measure(u32 replica, u64 clock) const {
    if (!plan_.watches_waves_at(clock)) return;
    for (u32 species = 0; species < 2; ++species) {
      const Amplitude wave = share_of_wave(species == 0 ? ring_.cars : ring_.trucks,
                                           plan_.sector_origin(replica, clock));
      add(watch_.amplitude_slot(species), wave.real);
      add(watch_.amplitude_slot(species) + 1, wave.imaginary);
    }
  }

  CF_SHARED void conclude(u64 clock) const {
    if (team_.rank == 0 && plan_.watches_waves_at(clock)) {
      const Amplitude cars = take_amplitude(0);
      book(cars, take_amplitude(1), clock);
    }
    conclude_histograms(clock);
  }

  /// Both steps for the waves, if the team is one thread. `ring_number` counts over all replicas.
  CF_SHARED void book_waves_alone(u32 ring_number, u64 clock) const {
    if (!plan_.watches_waves_at(clock)) return;
    const u32 origin = plan_.sector_origin(ring_number, clock);
    book(share_of_wave(ring_.cars, origin), share_of_wave(ring_.trucks, origin), clock);
  }

  CF_SHARED void conclude_histograms(u64 clock) const {
    if (watch_.histograms != 0 && plan_.schedule.samples_at(clock) &&
        plan_.schedule.is_last_sample_of_half(clock))
      sum_stretches(plan_.schedule.half_of(clock));
  }

 private:
  [[nodiscard]] CF_SHARED Amplitude share_of_wave(const u64* plane, u32 origin) const {
    const u32 sites = plan_.sites;
    Amplitude wave;
    for (u32 sector = 0; sector < wave_sectors; ++sector) {
      const u32 first = origin + plan_.sector_start(sector);
      const u32 last = origin + plan_.sector_start(sector + 1);
      if (first < sites) wave.add(sector, vehicles_between(plane, first, std::min(last, sites)));
      if (last > sites)
        wave.add(sector, vehicles_between(plane, std::max(first, sites) - sites, last - sites));
    }
    return wave;
  }

  CF_SHARED void book(Amplitude cars, Amplitude trucks, u64 clock) const {
    book_waves(watch_, cars.shifted(plan_.wave_shift(plan_.cars)),
               trucks.shifted(plan_.wave_shift(plan_.trucks)), plan_.schedule.half_of(clock),
               ring_.tallies, team_);
  }

  CF_SHARED void add(u32 slot, i64 amount) const {
    if (amount != 0) team_.add(ring_.tallies[slot], static_cast<u64>(amount));
  }

  /// This thread's share of them.
  [[nodiscard]] CF_SHARED u32 vehicles_between(const u64* plane, u32 first, u32 last) const {
    u32 vehicles = 0;
    for (u32 word = first / word_bits + team_.rank; word * word_bits < last; word += team_.size) {
      const u32 start = word * word_bits;
      vehicles += count_bits(plane[word] & low_bits(last - start) &
                             ~low_bits(first - std::min(first, start)));
    }
    return vehicles;
  }

  [[nodiscard]] CF_SHARED Amplitude take_amplitude(u32 species) const {
    u64* const parts = ring_.tallies + watch_.amplitude_slot(species);
    const Amplitude wave{static_cast<i64>(parts[0]), static_cast<i64>(parts[1])};
    parts[0] = parts[1] = 0;
    return wave;
  }

  CF_SHARED void sum_stretches(u32 half) const {
    plan_.tally.for_each_stretch([&](const Stretch& stretch) {
      u64 sum = 0;
      for (u32 row = 0; row < stretch.rows; ++row) {
        const u64* const counters = ring_.tallies + row * plan_.tally.bins;
        for (u32 slot = stretch.first + team_.rank; slot < stretch.last; slot += team_.size)
          sum += counters[slot];
      }
      add(stretch.sum_slot + half, static_cast<i64>(sum));
    });
  }

  const Plan& plan_;
  const WatchLayout& watch_;
  Ring ring_;
  Team team_;
};

}  // namespace contraflow
