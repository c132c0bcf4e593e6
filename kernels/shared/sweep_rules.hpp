// The sweeps (BSU, FSU, sublattice) on 64 sites at a time.
//
// Bit b of a link mask is the link between bits b - 1 and b. What a sweep hands from link to link
// is one vehicle or one hole, and whether that travels on is the carry of an addition.
#pragma once

#include "kernels/shared/plan.hpp"

namespace contraflow {

struct Sites {
  u64 cars;
  u64 trucks;
};

/// The links whose random number lets each kind of move happen.
struct OpenLinks {
  u64 car;
  u64 truck;
  u64 swap;
};

struct WordUpdate {
  Sites sites;
  Sites flips_below;  // the top bit of the word below changes when link 0 moves
  Hops hops;
};

/// The `passable` links that are crossed by travellers who set out from `sources`, or who arrive
/// from the word below (`carry` is 1). No site is both a source and passable.
CF_SHARED u64 crossed_links(u64 sources, u64 passable, u64 carry) {
  return passable & ~(passable + 2 * sources + carry);
}

/// 1 if a traveller stands on the top site once its link is updated.
CF_SHARED u64 carry_out(u64 sources, u64 crossed) { return (sources | crossed) >> 63; }

/// The order of BSU (trucks lead) and FSU (cars lead). The lead species moves with the sweep.
/// `travel(chain, sources, passable)` is crossed_links with the carry that the engine found.
template <bool CarsLead>
struct OrderedSweep {
  static constexpr bool cars_lead = CarsLead;

  template <class Travel>
  CF_SHARED static WordUpdate update(Sites sites, OpenLinks open, Travel&& travel) {
    const u64 lead = CarsLead ? sites.cars : sites.trucks;
    const u64 tail = CarsLead ? sites.trucks : sites.cars;
    const u64 holes = ~(lead | tail);
    const u64 lead_open = CarsLead ? open.car : open.truck;
    const u64 tail_open = CarsLead ? open.truck : open.car;

    const u64 lead_moves = travel(0, lead, (holes & lead_open) | (tail & open.swap));
    const u64 tail_moves = travel(1, holes & ~lead_moves, tail & tail_open) | (lead_moves & tail);

    const Sites moves = CarsLead ? Sites{lead_moves, tail_moves} : Sites{tail_moves, lead_moves};
    // Each crossing toggles its species on both sides of the link.
    return {{sites.cars ^ moves.cars ^ moves.cars >> 1,
             sites.trucks ^ moves.trucks ^ moves.trucks >> 1},
            {moves.cars << 63, moves.trucks << 63},
            {count_bits(moves.cars), count_bits(moves.trucks)}};
  }

  /// A superset of the links that a truck crosses, whatever comes from below.
  CF_SHARED static u64 truck_links(Sites sites, OpenLinks open) {
    if (CarsLead) return sites.trucks;
    const u64 holes = ~(sites.cars | sites.trucks);
    return crossed_links(sites.trucks, (holes & open.truck) | (sites.cars & open.swap), 1);
  }

  /// A superset of the links whose random number matters, if at most `open` ones pass.
  CF_SHARED static u64 links_in_play(Sites sites, OpenLinks open) {
    const u64 lead = CarsLead ? sites.cars : sites.trucks;
    const u64 tail = CarsLead ? sites.trucks : sites.cars;
    const u64 holes = ~(lead | tail);
    const u64 lead_open = (holes & (CarsLead ? open.car : open.truck)) | (tail & open.swap);
    return crossed_links(lead, lead_open, 1) |
           crossed_links(holes, tail & (CarsLead ? open.truck : open.car), 1);
  }
};

/// Odd links first, then even ones. No odd link joins two words.
struct SublatticeSweep {
  static constexpr bool cars_lead = true;
  static constexpr u64 odd = 0xaaaaaaaaaaaaaaaa;

  template <class Travel>
  CF_SHARED static WordUpdate update(Sites sites, OpenLinks open, Travel&& travel) {
    const WordUpdate first = OrderedSweep<true>::update(
        sites, only(open, odd),
        [](int, u64 sources, u64 passable) { return sources << 1 & passable; });
    WordUpdate second = OrderedSweep<true>::update(first.sites, only(open, ~odd), travel);
    second.hops.cars += first.hops.cars;
    second.hops.trucks += first.hops.trucks;
    return second;
  }

  CF_SHARED static u64 truck_links(Sites sites, OpenLinks /*open*/) {
    return sites.trucks | sites.trucks >> 1;
  }

  CF_SHARED static u64 links_in_play(Sites sites, OpenLinks open) {
    const u64 car_hops = odd & sites.cars << 1 & ~sites.cars & (open.car | open.swap);
    const u64 car_behind = ~odd & ((sites.cars | car_hops) << 1 | 1) & open.car;
    const u64 room_ahead = ~sites.cars | car_hops >> 1;
    return car_hops | (car_behind & room_ahead) | truck_links(sites, open);
  }

 private:
  CF_SHARED static OpenLinks only(OpenLinks open, u64 links) {
    return {open.car & links, open.truck & links, open.swap & links};
  }
};

/// Calls `use` with the order of a sweeping scheme.
template <class Use>
auto with_sweep_order(Scheme scheme, Use use) {
  if (scheme == Scheme::bsu) return use(OrderedSweep<false>{});
  if (scheme == Scheme::fsu) return use(OrderedSweep<true>{});
  return use(SublatticeSweep{});
}

/// The links of a word that lie inside the ring. Leaving out bit 0 of the first word also stops
/// every carry, so several rings can lie end to end.
CF_SHARED u64 inner_links(u32 sites, u32 word) {
  return low_bits(sites - word * word_bits) & ~u64{word == 0};
}

/// How many levels of tosses it takes until no digit of `digits` is left.
CF_SHARED u32 levels_needed(u64 digits) {
  return digits == 0 ? 0 : link_levels - lowest_bit(digits) / 2;
}

/// All ones for each chance that can still let a link pass after so many levels.
CF_SHARED OpenLinks can_pass_after(const Chances& chances, u32 levels) {
  const auto can = [levels](const Chance& chance) {
    return chance.digits << 2 * levels == 0 ? 0 : all_bits;
  };
  return {can(chances.car), can(chances.truck), can(chances.swap)};
}

CF_SHARED OpenLinks open_at_most(OpenLinks open, u64 undecided, OpenLinks can_pass) {
  return {open.car | (undecided & can_pass.car), open.truck | (undecided & can_pass.truck),
          open.swap | (undecided & can_pass.swap)};
}

/// The two digits of each chance that a level of tosses selects from, as masks of half a word.
struct alignas(8) LevelDigits {
  std::array<u32, 2> car;
  std::array<u32, 2> truck;
  std::array<u32, 2> swap;

  [[nodiscard]] CF_SHARED static LevelDigits of(const Chances& chances, u32 level) {
    const auto pair = [level](const Chance& chance) {
      return std::array{static_cast<u32>(chance.digit(2 * level) | chance.certain),
                        static_cast<u32>(chance.digit(2 * level + 1) | chance.certain)};
    };
    return {pair(chances.car), pair(chances.truck), pair(chances.swap)};
  }
};

/// Each link's digit at the first of its two tosses that is a head, or else its bit of `later`.
CF_SHARED u64 digit_at_first_head(RandomBits heads, std::array<u32, 2> digits, u64 later) {
  const auto half = [&](u32 shift) {
    const u32 second = select_bits(static_cast<u32>(heads.second >> shift), digits[1],
                                   static_cast<u32>(later >> shift));
    return u64{select_bits(static_cast<u32>(heads.first >> shift), digits[0], second)} << shift;
  };
  return half(0) | half(32);
}

/// Decides the links of single words, tossing only while one that matters is undecided.
template <class Order, class Philox>
struct LinkDrawer {
  /// After this many levels it pays to work out which links can still matter.
  static constexpr u32 blind_levels = 2;

  Stream<Philox> stream;
  const LevelDigits* digits;
  OpenLinks certain;
  u64 cars_can_pass_late;
  u32 levels;

  CF_SHARED LinkDrawer(const Plan& plan, u32 replica, const LevelDigits* level_digits)
      : stream{plan.key, replica},
        digits(level_digits),
        certain{plan.chances.car.certain, plan.chances.truck.certain, plan.chances.swap.certain},
        cars_can_pass_late(can_pass_after(plan.chances, blind_levels).car),
        levels(levels_needed(plan.chances.car.digits | plan.chances.truck.digits |
                             plan.chances.swap.digits)) {}

  [[nodiscard]] CF_SHARED OpenLinks draw(u64 sweep, u32 word, Sites sites, u64 links) const {
    OpenLinks open{certain.car & links, certain.truck & links, certain.swap & links};
    u64 undecided = links;
    for (u32 level = 0; level < blind_levels; ++level) toss(sweep, word, level, open, undecided);
    undecided &= Order::links_in_play(
        sites, open_at_most(open, undecided, {cars_can_pass_late, all_bits, all_bits}));
    for (u32 level = blind_levels; undecided != 0 && level < levels; ++level) {
      toss(sweep, word, level, open, undecided);
    }
    return open;
  }

 private:
  CF_SHARED void toss(u64 sweep, u32 word, u32 level, OpenLinks& open, u64& undecided) const {
    const RandomBits heads = stream.link_tosses(sweep, word, level);
    open.car |= undecided & digit_at_first_head(heads, digits[level].car, 0);
    open.truck |= undecided & digit_at_first_head(heads, digits[level].truck, 0);
    open.swap |= undecided & digit_at_first_head(heads, digits[level].swap, 0);
    undecided &= ~heads.first & ~heads.second;
  }
};

/// The hops over the link between the last bit and bit 0, which ends every sweep. Each of them
/// toggles its species on both sides. Only bit 0 of `last` and of `first` counts.
template <class Order>
CF_SHARED Hops closing_hops(const Chances& chances, Sites last, Sites first, u64 uniform) {
  const auto second_bit_if = [uniform](const Chance& chance) {
    return u64{chance.covers(uniform)} << 1;
  };
  const Sites before{(last.cars & 1) | first.cars << 1, (last.trucks & 1) | first.trucks << 1};
  const Sites after =
      OrderedSweep<Order::cars_lead>::update(
          before,
          {second_bit_if(chances.car), second_bit_if(chances.truck), second_bit_if(chances.swap)},
          [](int, u64 sources, u64 passable) { return sources << 1 & passable; })
          .sites;
  return {(before.cars ^ after.cars) & 1, (before.trucks ^ after.trucks) & 1};
}

template <class Order>
CF_SHARED Hops close_ring(const Chances& chances, u32 sites, u64* cars, u64* trucks, u64 uniform) {
  const u32 last = sites - 1;
  const Hops hops = closing_hops<Order>(chances, {bit_at(cars, last), bit_at(trucks, last)},
                                        {cars[0], trucks[0]}, uniform);
  cars[0] ^= hops.cars;
  trucks[0] ^= hops.trucks;
  flip_bit_if(cars, last, hops.cars);
  flip_bit_if(trucks, last, hops.trucks);
  return hops;
}

}  // namespace contraflow
