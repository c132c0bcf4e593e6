// From coin tosses to the open links of a word.
#pragma once

#include "kernels/shared/sweep_rules.hpp"

namespace contraflow {

/// How many levels of tosses it takes until no digit of `digits` is left.
CF_SHARED u32 levels_needed(u64 digits) {
  return digits == 0 ? 0 : link_levels - lowest_bit(digits) / 2;
}

/// All ones for each chance that can still let a link pass after so many levels.
CF_SHARED OpenLinks can_pass_after(const Chances& chances, u32 levels) {
  const auto can = [levels](const Chance& chance) {
    return chance.digits << 2 * levels == 0 ? 0 : all_bits;
  };
  return {can(chances.car), can(chances.truck), can(chances.swap), can(chances.truck.halved())};
}

CF_SHARED OpenLinks open_at_most(OpenLinks open, u64 undecided, OpenLinks can_pass) {
  return {open.car | (undecided & can_pass.car), open.truck | (undecided & can_pass.truck),
          open.swap | (undecided & can_pass.swap), open.contest | (undecided & can_pass.contest)};
}

/// The two digits of each chance that a level of tosses selects from, as masks of half a word.
struct alignas(8) LevelDigits {
  std::array<u32, 2> car;
  std::array<u32, 2> truck;
  std::array<u32, 2> swap;
  std::array<u32, 2> contest;

  [[nodiscard]] CF_SHARED static LevelDigits of(const Chances& chances, u32 level) {
    const auto pair = [level](const Chance& chance) {
      return std::array{static_cast<u32>(chance.digit(2 * level) | chance.certain),
                        static_cast<u32>(chance.digit(2 * level + 1) | chance.certain)};
    };
    return {pair(chances.car), pair(chances.truck), pair(chances.swap),
            pair(chances.truck.halved())};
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
                             plan.chances.swap.digits |
                             (Order::is_simultaneous ? plan.chances.truck.halved().digits : 0))) {}

  [[nodiscard]] CF_SHARED OpenLinks draw(u64 sweep, u32 word, Sites sites, u64 links) const {
    OpenLinks open{certain.car & links, certain.truck & links, certain.swap & links};
    u64 undecided = links;
    for (u32 level = 0; level < blind_levels; ++level) toss(sweep, word, level, open, undecided);
    undecided &= Order::links_in_play(
        sites, open_at_most(open, undecided, {cars_can_pass_late, all_bits, all_bits, all_bits}));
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
    open.contest |= undecided & digit_at_first_head(heads, digits[level].contest, 0);
    undecided &= ~heads.first & ~heads.second;
  }
};

}  // namespace contraflow
