// Counts observables site by site, for any engine.
//
// A `Team` is the set of threads that share a ring. It has a `rank`, a `size`, and an `add` that
// is safe among its members. Nothing here needs a barrier.
#pragma once

#include <bit>
#include <utility>

#include "kernels/shared/plan.hpp"

namespace contraflow {

struct SoloTeam {
  static constexpr u32 rank = 0;
  static constexpr u32 size = 1;
  static void add(u64& target, u64 amount) { target += amount; }
  CF_SHARED static void add_bits(u64* targets, u64 bits, u32 count) {
    for (u64 bit = 0; bit < count; ++bit) targets[bit] += bits >> bit & 1;
  }
  static void merge_bits(u64& target, u64 bits) { target |= bits; }
};

/// The occupants of a ring that is kept as bit planes.
struct PlaneSites {
  const Plan& plan;
  const Ring& ring;

  CF_SHARED u8 operator[](u32 index) const { return ring.occupant(plan.bit_of(index)); }
};

/// All that a count_at() sees. An `index` is site - 1, and goes round the ring if it is N or more.
template <class Sites, class Team>
struct SiteSample {
  const Plan& plan;
  const Sites& sites;
  u64* counters;  // the observable's own
  const Team& team;

  [[nodiscard]] CF_SHARED u32 size() const { return plan.sites; }
  [[nodiscard]] CF_SHARED bool has_car(u32 index) const {
    return (sites[index % size()] & car) != 0;
  }
  [[nodiscard]] CF_SHARED bool has_truck(u32 index) const {
    return (sites[index % size()] & truck) != 0;
  }

  /// As a truck on `index` sees the ring: 1 if there is a car at the distance x.
  [[nodiscard]] CF_SHARED u32 car_ahead(u32 index, u32 x) const {
    return has_car(index + size() - 1 - x) ? 1 : 0;
  }
  [[nodiscard]] CF_SHARED u32 profile_length() const { return plan.profile_length(); }
  [[nodiscard]] CF_SHARED u32 jam_length(u32 index) const {
    u32 length = 0;
    while (length < profile_length() && car_ahead(index, length) != 0) ++length;
    return length;
  }

  [[nodiscard]] CF_SHARED const TallyLayout& layout() const { return plan.tally; }
  [[nodiscard]] CF_SHARED u32 bin(u32 value) const { return value / layout().bin_width; }
  CF_SHARED void add(u32 counter, i64 amount) const {
    if (amount != 0) team.add(counters[counter], static_cast<u64>(amount));
  }
};

CF_SHARED constexpr u32 bit_for(Observable observable) {
  return 1U << static_cast<u32>(observable);
}

template <Observable Id>
concept IsCountedBySites = requires { count_at(For<Id>{}, nullptr, 0); };

template <u32... Ids>
constexpr u32 those_counted_by_sites(std::integer_sequence<u32, Ids...> /*all*/) {
  return ((IsCountedBySites<static_cast<Observable>(Ids)> ? 1U << Ids : 0) | ...);
}

/// A bit for each observable that has a count_at().
inline constexpr u32 counted_by_sites =
    those_counted_by_sites(std::make_integer_sequence<u32, observable_count>());

/// Adds one sample to the tallies, for those of the `Observables` (a bit each) that the plan has.
template <u32 Observables, class Sites, class Team>
CF_SHARED void count_by_sites([[maybe_unused]] const Plan& plan,
                              [[maybe_unused]] const Sites& sites, [[maybe_unused]] u64* tallies,
                              [[maybe_unused]] const Team& team) {
  if constexpr (Observables != 0) {
    constexpr auto id = static_cast<Observable>(std::countr_zero(Observables));
    const SiteSample<Sites, Team> sample{plan, sites, tallies + plan.tally.first(id), team};
    for (u32 index = team.rank; plan.tally.has(id) && index < plan.sites; index += team.size)
      count_at(For<id>{}, sample, index);
    count_by_sites<Observables & ~bit_for(id)>(plan, sites, tallies, team);
  }
}

}  // namespace contraflow
