// The observables, site by site from their definitions.
#pragma once

#include <vector>

#include "kernels/plan/scalar_tallies.hpp"
#include "kernels/sampling/site_sample.hpp"

namespace contraflow {

class PlainTallies {
 public:
  PlainTallies(const Plan& plan, const std::vector<u8>& sites, u64* tallies)
      : plan_(plan), layout_(plan.tally), sites_(sites), tallies_(tallies) {}

  /// Books the sweep that ended at `clock`. `ring_number` counts over all replicas.
  void book(u32 ring_number, u64 clock, Hops hops) const {
    const Schedule& schedule = plan_.schedule;
    const SoloTeam alone;
    book_hops(plan_, clock, hops, tallies_, alone);
    if (schedule.counts_vehicles_at(clock))
      book_vehicles_at_stop(plan_, clock, vehicles(), tallies_, alone);
    const Occasion occasion(schedule, clock);
    const RingView<std::vector<u8>, SoloTeam> view{plan_, sites_,   tallies_,
                                                   alone, occasion, ring_number % plan_.rings};
    BySites by_sites;
    count_observables<counted_by_sites>(view, by_sites);
    if (!occasion.is_sample && !occasion.ends_frame) return;
    RingTotals unused;
    const SiteSample<std::vector<u8>, SoloTeam> ring{view, tallies_, 0, unused};
    for (u32 index = 0; index < plan_.sites; ++index) {
      if (ring.has_truck(index) && !plan_.is_open)
        book_jams(plan_, clock, occasion, ring.jam_length(index), tallies_, alone);
    }
    if (!occasion.is_sample) return;
    if (plan_.watches_waves_at(clock)) {
      const u32 origin = plan_.sector_origin(ring_number, clock);
      book_waves(layout_.watch, amplitude_of(car, origin).shifted(plan_.wave_shift(plan_.cars)),
                 amplitude_of(truck, origin).shifted(plan_.wave_shift(plan_.trucks)),
                 schedule.half_of(clock), tallies_, alone);
    }
    const bool is_last_of_group = (ring_number + 1) % plan_.rings == 0;
    if (!is_last_of_group || !schedule.is_last_sample_of_half(clock)) return;
    layout_.for_each_stretch([&](const Stretch& stretch) {
      for (u32 row = 0; row < stretch.rows; ++row) {
        for (u32 slot = stretch.first; slot < stretch.last; ++slot)
          tallies_[stretch.sum_slot + schedule.half_of(clock)] +=
              tallies_[row * layout_.bins + slot];
      }
    });
  }

  [[nodiscard]] Vehicles vehicles() const {
    return {static_cast<u64>(std::ranges::count(sites_, car)),
            static_cast<u64>(std::ranges::count(sites_, truck))};
  }

 private:
  [[nodiscard]] Amplitude amplitude_of(Occupant species, u32 origin) const {
    Amplitude wave;
    for (u32 sector = 0; sector < wave_sectors; ++sector) {
      for (u32 bit = plan_.sector_start(sector); bit < plan_.sector_start(sector + 1); ++bit)
        wave.add(sector,
                 (sites_[plan_.index_of((origin + bit) % plan_.sites)] & species) != 0 ? 1 : 0);
    }
    return wave;
  }

  const Plan& plan_;
  const TallyLayout& layout_;
  const std::vector<u8>& sites_;
  u64* tallies_;
};

}  // namespace contraflow
