// Measurements on bit planes, written once for the CPU and the GPU.
// They give what the plain functions of observables.hpp give, only faster.
#pragma once

#include "kernels/shared/site_sample.hpp"
#include "kernels/shared/sweep_rules.hpp"

namespace contraflow {

CF_SHARED u64 bits_from(const u64* plane, u32 first, u32 count) {
  const u32 shift = first % word_bits;
  u64 bits = plane[first / word_bits] >> shift;
  if (shift + count > word_bits) bits |= plane[first / word_bits + 1] << (word_bits - shift);
  return bits & low_bits(count);
}

/// `count` (1 to 64) bits round the ring, from a `first` below twice the `sites`.
CF_SHARED u64 bits_around(const u64* plane, u32 sites, u32 first, u32 count) {
  if (first >= sites) first -= sites;
  const u32 room = sites - first;
  if (count <= room) return bits_from(plane, first, count);
  return bits_from(plane, first, room) | bits_from(plane, 0, count - room) << room;
}

/// The car plane as a truck sees it: bit x is site (truck - 1 - x).
class TruckView {
 public:
  CF_SHARED TruckView(const Plan& plan, const u64* cars, u32 truck_bit)
      : cars_(cars), sites_(plan.sites), truck_(truck_bit), upward_(plan.planes_run_backward()) {}

  /// `count` (1 to 64) sites from x on.
  [[nodiscard]] CF_SHARED u64 window(u32 x, u32 count) const {
    const u64 bits = as_stored(x, count);
    return upward_ ? bits : reverse_bits(bits) >> (word_bits - count);
  }

  [[nodiscard]] CF_SHARED u32 jam_length(u32 limit) const {
    for (u32 x = 0; x < limit; x += word_bits) {
      const u32 count = std::min(u32{word_bits}, limit - x);
      const u64 gaps = ~window(x, count) & low_bits(count);
      if (gaps != 0) return x + lowest_bit(gaps);
    }
    return limit;
  }

  [[nodiscard]] CF_SHARED u32 cars_between(u32 first, u32 last) const {
    u32 cars = 0;
    for (u32 x = first; x < last; x += word_bits)
      cars += count_bits(as_stored(x, std::min(u32{word_bits}, last - x)));
    return cars;
  }

 private:
  [[nodiscard]] CF_SHARED u64 as_stored(u32 x, u32 count) const {
    return bits_around(cars_, sites_, upward_ ? truck_ + 1 + x : truck_ + sites_ - x - count,
                       count);
  }

  const u64* cars_;
  u32 sites_;
  u32 truck_;
  bool upward_;
};

inline constexpr u32 counted_by_words =
    bit_for(Observable::profile) | bit_for(Observable::conditional_profile) |
    bit_for(Observable::pair) | bit_for(Observable::jam_distribution) |
    bit_for(Observable::truck_distance) | bit_for(Observable::plateaus);

template <class Team>
class Sampler {
 public:
  CF_SHARED Sampler(const Plan& plan, const Ring& ring, const Team& team)
      : plan_(plan), layout_(plan.tally), ring_(ring), team_(team) {}

  /// Books this thread's hops, made in one half and one frame, the last of them up to `clock`.
  CF_SHARED void add_hops(u64 clock, Hops hops) const {
    if (clock <= plan_.schedule.warmup) return;
    add_scalar(clock, car_hops, hops.cars, true);
    add_scalar(clock, truck_hops, hops.trucks, true);
  }

  CF_SHARED void sample(u64 clock) const {
    const bool ends_frame = plan_.schedule.ends_frame_at(clock);
    add_scalar(clock, jam_cars, measure_jams(), ends_frame);
    if (layout_.has(Observable::truck_distance) && team_.rank == 0) measure_truck_distance();
    if (layout_.looks_ahead) {
      // No lambda: GCC would compile it for the plainest instruction set.
      for (u32 word = 0; word < plan_.words(); ++word) {
        for (u64 trucks = ring_.trucks[word]; trucks != 0; trucks &= trucks - 1) {
          measure_ahead_of_truck(word * word_bits + lowest_bit(trucks));
        }
      }
    }
    count_by_sites<counted_by_sites & ~counted_by_words>(plan_, PlaneSites{plan_, ring_},
                                                         ring_.tallies, team_);
    if (ends_frame && ring_.trajectory != nullptr) record_frame(plan_.schedule.frame_of(clock));
  }

 private:
  CF_SHARED void add(u32 slot, u64 amount) const { team_.add(ring_.tallies[slot], amount); }

  CF_SHARED void add_scalar(u64 clock, Scalar scalar, u64 amount, bool into_frame) const {
    if (amount == 0) return;
    const Schedule& schedule = plan_.schedule;
    add(TallyLayout::scalar_slot(scalar, schedule.half_of(clock)), amount);
    if (!into_frame || schedule.frame_every == 0) return;
    const u64 frame = schedule.frame_of(clock);
    if (frame >= schedule.frames()) return;
    if (layout_.has(Observable::series)) add(layout_.series_slot(frame, scalar), amount);
    if (layout_.has(Observable::diffusion) && scalar != jam_cars)
      add(layout_.hop_slot(frame, scalar), amount);
  }

  [[nodiscard]] CF_SHARED u64 measure_jams() const {
    u64 total = 0;
    for (u32 word = team_.rank; word < plan_.words(); word += team_.size) {
      u64 trucks = ring_.trucks[word];
      if (trucks == 0) continue;
      if (plan_.lanes == 1 && !layout_.has(Observable::jam_distribution))
        total += measure_inner_jams(word, trucks);
      for_each_bit(trucks, [&](u32 bit) {
        const TruckView view(plan_, ring_.cars, word * word_bits + bit);
        const u32 length = view.jam_length(plan_.profile_length());
        total += length;
        if (layout_.has(Observable::jam_distribution)) {
          add(layout_.first(Observable::jam_distribution) + length / layout_.bin_width, 1);
        }
      });
    }
    return total;
  }

  /// All jams that end within the word at once. Leaves in `trucks` the one whose jam may go on.
  CF_SHARED u64 measure_inner_jams(u32 word, u64& trucks) const {
    const bool upward = plan_.planes_run_backward();
    const u32 padding = word + 1 == plan_.words() ? (0 - plan_.sites) % word_bits : 0;
    const u64 cars = upward ? ring_.cars[word] << padding : reverse_bits(ring_.cars[word]);
    const u64 heads = upward ? trucks << padding : reverse_bits(trucks);
    const u64 jams = crossed_links(heads, cars, 0);
    if (carry_out(heads, jams) == 0) {
      trucks = 0;
      return count_bits(jams);
    }
    const u32 cars_at_edge = lowest_bit(reverse_bits(heads));
    trucks = u64{1} << (upward ? word_bits - 1 - padding - cars_at_edge : cars_at_edge);
    return count_bits(jams) - cars_at_edge;
  }

  CF_SHARED void measure_truck_distance() const {
    u32 apart = 0;
    for_each_bit(ring_.trucks, plan_.words(), [&](u32 bit) { apart = bit - apart; });
    const u32 between = std::min(apart, plan_.sites - apart) - 1;
    add(layout_.first(Observable::truck_distance) + between / layout_.bin_width, 1);
  }

  CF_SHARED void measure_ahead_of_truck(u32 truck_bit) const {
    const TruckView view(plan_, ring_.cars, truck_bit);
    const u32 length = plan_.profile_length();
    if (layout_.has(Observable::profile))
      add_cars(view, 0, length, layout_.first(Observable::profile));
    if (layout_.has(Observable::pair)) measure_pairs(view);
    if (layout_.has(Observable::plateaus)) measure_plateaus(view, plan_.index_of(truck_bit));
    if (!layout_.has(Observable::conditional_profile)) return;
    const u32 last_site_x = plan_.index_of(truck_bit);
    if (last_site_x + 1 == plan_.sites) {
      add_case(view, 0, 0, length);
    } else {
      add_case(view, 1, 0, last_site_x);
      add_case(view, 2, last_site_x, last_site_x + 1);
      add_case(view, 3, last_site_x + 1, length);
    }
  }

  CF_SHARED void add_case(const TruckView& view, u32 which, u32 first, u32 last) const {
    if (first >= last) return;
    add_cars(view, first, last, layout_.case_cars(which));
    const u32 width = layout_.bin_width;
    for (u32 bin = first / width + team_.rank; bin <= (last - 1) / width; bin += team_.size) {
      add(layout_.case_sites(which) + bin,
          std::min(last, (bin + 1) * width) - std::max(first, bin * width));
    }
  }

  CF_SHARED void add_cars(const TruckView& view, u32 first, u32 last, u32 first_slot) const {
    const u32 width = layout_.bin_width;
    for (u32 x = first + team_.rank * word_bits; x < last; x += team_.size * word_bits) {
      const u32 count = std::min(u32{word_bits}, last - x);
      u64 cars = view.window(x, count);
      if (width == 1) {
        team_.add_bits(ring_.tallies + first_slot + x, cars, count);
        continue;
      }
      for (u32 bin = x / width; cars != 0; ++bin) {
        const u64 in_bin = cars & low_bits((bin + 1) * width - x);
        add(first_slot + bin, count_bits(in_bin));
        cars ^= in_bin;
      }
    }
  }

  CF_SHARED void measure_plateaus(const TruckView& view, u32 truck_index) const {
    const u32 seam = truck_index + 1 == plan_.sites ? 0 : truck_index;
    const u32 skipped = truck_index + 2 >= plan_.sites ? 1 : 2;
    const u32 width = plateau_width(plan_.sites);
    for (u32 bin = team_.rank; bin < plateau_bins; bin += team_.size) {
      const u32 first = bin < plateau_bins / 2
                            ? bin * width
                            : plan_.sites - 1 - skipped - (plateau_bins - bin) * width;
      const u32 border = std::min(std::max(seam, first), first + width);
      add(layout_.first(Observable::plateaus) + bin,
          view.cars_between(first, border) +
              view.cars_between(border + skipped, first + width + skipped));
    }
  }

  CF_SHARED void measure_pairs(const TruckView& view) const {
    u64 occupied = 0;
    for (u32 i = 0; i < layout_.pair_count; ++i) occupied |= view.window(layout_.pair_x[i], 1) << i;
    for (u32 upper = team_.rank; upper < layout_.pair_count; upper += team_.size) {
      if ((occupied >> upper & 1) == 0) continue;
      for_each_bit(occupied & low_bits(upper + 1),
                   [&](u32 lower) { add(layout_.pair_slot(lower, upper), 1); });
    }
  }

  CF_SHARED void record_frame(u64 frame) const {
    u64* const frame_planes = ring_.trajectory + frame * plan_.plane_words();
    for (u32 word = team_.rank; word < plan_.words(); word += team_.size) {
      frame_planes[word] = ring_.cars[word];
      frame_planes[plan_.words() + word] = ring_.trucks[word];
    }
  }

  const Plan& plan_;
  const TallyLayout& layout_;
  Ring ring_;
  Team team_;
};

}  // namespace contraflow
