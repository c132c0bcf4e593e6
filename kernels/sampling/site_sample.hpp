// Counts observables site by site, for any engine.
//
// A `Team` is the set of threads that share a ring. It has a `rank`, a `size`, and an `add` and an
// `add_bits` that are safe among its members. Unless it `is_alone`, it has a `raise` too, and a
// barrier must separate count_observables() from conclude_observables().
#pragma once

#include <bit>
#include <utility>

#include "kernels/plan/plan.hpp"

namespace contraflow {

struct SoloTeam {
  static constexpr bool is_alone = true;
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

/// What the sites of one ring contribute to, before a conclude() turns it into counts.
struct RingTotals {
  static constexpr u32 sum_count = 4;
  static constexpr u32 slots = sum_count + 1;

  std::array<i64, sum_count> sums{};
  u32 peak = 0;
};

/// One look at one ring.
template <class Sites, class Team>
struct RingView {
  const Plan& plan;
  const Sites& sites;
  u64* tallies;
  const Team& team;
  Occasion occasion;
  u32 member = 0;  // of its group
};

/// All that a count_at() sees. An `index` is site - 1, and goes round the ring if it is N or more.
template <class Sites, class Team>
struct SiteSample : RingView<Sites, Team> {
  using RingView<Sites, Team>::plan;
  using RingView<Sites, Team>::sites;
  using RingView<Sites, Team>::team;

  u64* counters;  // the observable's own
  u32 part;
  RingTotals& totals;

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

  /// The size of the cluster that begins here, or zero. A full ring begins at site 1.
  [[nodiscard]] CF_SHARED u32 cluster_from(u32 index) const {
    if (plan.is_one_cluster()) return index == 0 ? size() : 0;
    const auto is_taken = [&](u32 site) {
      if (plan.is_open && site >= size()) return false;
      return has_car(site) || (plan.lanes == 1 && has_truck(site));
    };
    if (is_taken(index > 0 ? index - 1 : 2 * size() - 1)) return 0;
    u32 length = 0;
    while (is_taken(index + length)) ++length;
    return length;
  }

  [[nodiscard]] CF_SHARED const TallyLayout& layout() const { return plan.tally; }
  [[nodiscard]] CF_SHARED u32 bin(u32 value) const {
    return layout().bin_width == 1 ? value : value / layout().bin_width;  // a division is slow
  }
  [[nodiscard]] CF_SHARED u32 site_bins() const { return bin(size() - 1) + 1; }
  [[nodiscard]] CF_SHARED i64 read(u32 counter) const {
    return static_cast<i64>(counters[counter]);
  }
  CF_SHARED void add(u32 counter, i64 amount) const {
    if (amount != 0) team.add(counters[counter], static_cast<u64>(amount));
  }
  template <class Unsigned>
  CF_SHARED void add_digits(u32 counter, Unsigned size, i64 sign) const {
    for (; size != 0; size >>= digit_bits)
      add(counter++, sign * static_cast<i64>(size & low_bits(digit_bits)));
  }
  /// To `wide_digits` counters.
  CF_SHARED void add_wide(u32 counter, i64 amount) const {
    add_digits(counter, static_cast<u64>(amount < 0 ? -amount : amount), amount < 0 ? -1 : 1);
  }

  // A count_at() writes the totals, and a conclude() reads them.
  CF_SHARED void add_to_total(u32 which, i64 amount) const { totals.sums[which] += amount; }
  CF_SHARED void raise_peak(u32 value) const { totals.peak = std::max(totals.peak, value); }
  [[nodiscard]] CF_SHARED i64 total(u32 which) const { return totals.sums[which]; }
  [[nodiscard]] CF_SHARED u32 peak() const { return totals.peak; }

  [[nodiscard]] CF_SHARED FourierMode mode() const {
    return {size(), layout().modes[part], plan.planes_run_backward()};
  }
  /// The cars are species 0.
  CF_SHARED void add_to_wave(u32 species, Phasor amount) const {
    add_to_total(2 * species, amount.real);
    add_to_total(2 * species + 1, amount.imaginary);
  }
  [[nodiscard]] CF_SHARED Phasor wave(u32 species) const {
    const u32 excess = FourierMode::excess_digits(size(), species == 0 ? plan.cars : plan.trucks);
    const auto rounded = [&](u32 which) { return ((total(which) >> (excess - 1)) + 1) >> 1; };
    return {rounded(2 * species), rounded(2 * species + 1)};
  }
};

CF_SHARED constexpr u32 bit_for(Observable observable) {
  return 1U << static_cast<u32>(observable);
}

template <Observable Id>
concept IsCountedBySites = requires { count_at(For<Id>{}, nullptr, 0); };
template <Observable Id>
concept HasConclusion = requires { conclude(For<Id>{}, nullptr); };

template <u32... Ids>
constexpr u32 those_counted_by_sites(std::integer_sequence<u32, Ids...> /*all*/) {
  return ((IsCountedBySites<static_cast<Observable>(Ids)> ? 1U << Ids : 0) | ...);
}
template <u32... Ids>
constexpr u32 those_with_conclusion(std::integer_sequence<u32, Ids...> /*all*/) {
  return ((HasConclusion<static_cast<Observable>(Ids)> ? 1U << Ids : 0) | ...);
}

/// A bit for each observable that has a count_at(), and for each that has a conclude().
inline constexpr u32 counted_by_sites =
    those_counted_by_sites(std::make_integer_sequence<u32, observable_count>());
inline constexpr u32 with_conclusion =
    those_with_conclusion(std::make_integer_sequence<u32, observable_count>());

/// The plain way to count this thread's share of a ring. Faster ones derive from it.
struct BySites {
  template <Observable Id, class Sample>
  CF_SHARED static void count(For<Id> observable, const Sample& ring) {
    for (u32 index = ring.team.rank; index < ring.size(); index += ring.team.size)
      count_at(observable, ring, index);
  }
};

CF_SHARED u32 observables_due(const TallyLayout& layout, const Occasion& occasion) {
  return (occasion.is_sample ? layout.at_samples : 0) |
         (occasion.ends_frame ? layout.at_frames : 0) |
         (occasion.is_beginning ? layout.at_beginning : 0);
}

/// How often an observable is counted in this look: never, once, or once for each mode.
template <class View>
CF_SHARED u32 parts_due(Observable observable, const View& view) {
  const TallyLayout& layout = view.plan.tally;
  if ((observables_due(layout, view.occasion) & bit_for(observable)) == 0) return 0;
  return (layout.by_modes & bit_for(observable)) != 0 ? layout.mode_count : 1;
}

template <class View>
CF_SHARED u64* shared_totals(Observable observable, u32 part, const View& view) {
  return view.tallies + view.plan.tally.total_slots[static_cast<u32>(observable)] +
         part * RingTotals::slots;
}

/// Those of the `Observables` (a bit each) that are due.
template <u32 Observables, class Sites, class Team, class Method>
CF_SHARED void count_observables([[maybe_unused]] const RingView<Sites, Team>& view,
                                 [[maybe_unused]] Method& method) {
  if constexpr (Observables != 0) {
    constexpr auto id = static_cast<Observable>(std::countr_zero(Observables));
    const u32 parts = parts_due(id, view);
    for (u32 part = 0; part < parts; ++part) {
      RingTotals totals;
      const SiteSample<Sites, Team> ring{view, view.tallies + view.plan.tally.first(id), part,
                                         totals};
      method.count(For<id>{}, ring);
      if constexpr (HasConclusion<id> && Team::is_alone) {
        conclude(For<id>{}, ring);
      } else if constexpr (HasConclusion<id>) {
        u64* const shared = shared_totals(id, part, view);
        for (u32 which = 0; which < RingTotals::sum_count; ++which) {
          if (totals.sums[which] != 0)
            view.team.add(shared[which], static_cast<u64>(totals.sums[which]));
        }
        if (totals.peak != 0) view.team.raise(shared[RingTotals::sum_count], totals.peak);
      }
    }
    count_observables<Observables & ~bit_for(id)>(view, method);
  }
}

/// For a team that is not alone. Each thread takes some of the parts.
template <u32 Observables = with_conclusion, class Sites, class Team>
CF_SHARED void conclude_observables([[maybe_unused]] const RingView<Sites, Team>& view) {
  if constexpr (Observables != 0) {
    constexpr auto id = static_cast<Observable>(std::countr_zero(Observables));
    for (u32 part = view.team.rank; part < parts_due(id, view); part += view.team.size) {
      u64* const shared = shared_totals(id, part, view);
      RingTotals totals{{}, static_cast<u32>(shared[RingTotals::sum_count])};
      for (u32 which = 0; which < RingTotals::sum_count; ++which)
        totals.sums[which] = static_cast<i64>(shared[which]);
      for (u32 slot = 0; slot < RingTotals::slots; ++slot) shared[slot] = 0;
      conclude(For<id>{}, SiteSample<Sites, Team>{view, view.tallies + view.plan.tally.first(id),
                                                  part, totals});
    }
    conclude_observables<Observables & ~bit_for(id)>(view);
  }
}

}  // namespace contraflow
