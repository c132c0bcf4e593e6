// Bit-sliced Bernoulli sampling: which of a word's 64 links are open in this sweep.
//
// A link draws random bits until its first 1. That comes at place i with the probability 2^-i, and
// the link is then open if the i-th binary digit of p is 1. These cases add up to exactly p. With
// p = 0.625, or 0.101 in binary, and eight links:
//
//     place   digit   random bits   first 1 here   open so far
//     1       1       10010110      10010110       10010110
//     2       0       01010011      01000001       10010110
//     3       1       11100100      00100000       10110110
//
// One link is still undecided, but p has no further 1, so it stays shut. Every kind of move reads
// the same bits with its own digits, since a link offers only one move at a time. One call of
// Philox serves a pair of digits.
#pragma once

#include "kernels/rules/sweep_rules.hpp"

namespace contraflow {

/// How many digit pairs it takes until no digit of `digits` is left.
CF_SHARED u32 digit_pairs_needed(u64 digits) {
  return digits == 0 ? 0 : max_digit_pairs - lowest_bit(digits) / 2;
}

/// All ones for each probability that can still let a link pass after so many digit pairs.
CF_SHARED OpenLinks can_pass_after(const Probabilities& probabilities, u32 digit_pairs) {
  const auto can = [digit_pairs](const Probability& probability) {
    return probability.digits << 2 * digit_pairs == 0 ? 0 : all_bits;
  };
  return {can(probabilities.car), can(probabilities.truck), can(probabilities.swap),
          can(probabilities.truck.halved())};
}

CF_SHARED OpenLinks open_at_most(OpenLinks open, u64 undecided, OpenLinks can_pass) {
  return {open.car | (undecided & can_pass.car), open.truck | (undecided & can_pass.truck),
          open.swap | (undecided & can_pass.swap), open.contest | (undecided & can_pass.contest)};
}

/// One pair of binary digits of each probability, as masks of half a word.
struct alignas(8) DigitPairMasks {
  std::array<u32, 2> car;
  std::array<u32, 2> truck;
  std::array<u32, 2> swap;
  std::array<u32, 2> contest;

  [[nodiscard]] CF_SHARED static DigitPairMasks of(const Probabilities& probabilities,
                                                   u32 digit_pair) {
    const auto pair = [digit_pair](const Probability& probability) {
      return std::array{
          static_cast<u32>(probability.digit(2 * digit_pair) | probability.certain),
          static_cast<u32>(probability.digit(2 * digit_pair + 1) | probability.certain)};
    };
    return {pair(probabilities.car), pair(probabilities.truck), pair(probabilities.swap),
            pair(probabilities.truck.halved())};
  }
};

/// Each link's digit at the first of its two random bits that is 1, or else its bit of `later`.
CF_SHARED u64 digit_at_first_head(RandomBits heads, std::array<u32, 2> digits, u64 later) {
  const auto half = [&](u32 shift) {
    const u32 second = select_bits(static_cast<u32>(heads.second >> shift), digits[1],
                                   static_cast<u32>(later >> shift));
    return u64{select_bits(static_cast<u32>(heads.first >> shift), digits[0], second)} << shift;
  };
  return half(0) | half(32);
}

/// Decides the links of single words, drawing only while one that matters is undecided.
template <class Order, class Philox>
struct LinkDrawer {
  /// After this many digit pairs it pays to work out which links can still matter.
  static constexpr u32 common_pairs = 2;

  Stream<Philox> stream;
  const DigitPairMasks* digits;
  OpenLinks certain;
  u64 cars_can_pass_late;
  u32 digit_pairs;
  LinkGates gates;

  CF_SHARED LinkDrawer(const Plan& plan, u32 replica, const DigitPairMasks* pair_masks)
      : stream{plan.key, replica},
        digits(pair_masks),
        certain{plan.probabilities.car.certain, plan.probabilities.truck.certain,
                plan.probabilities.swap.certain},
        cars_can_pass_late(can_pass_after(plan.probabilities, common_pairs).car),
        digit_pairs(digit_pairs_needed(
            plan.probabilities.car.digits | plan.probabilities.truck.digits |
            plan.probabilities.swap.digits |
            (Order::is_simultaneous ? plan.probabilities.truck.halved().digits : 0))),
        gates(plan.gates) {}

  [[nodiscard]] CF_SHARED OpenLinks draw(u64 sweep, u32 word, Sites sites, u64 links) const {
    OpenLinks open{certain.car & links, certain.truck & links, certain.swap & links};
    u64 undecided = links;
    for (u32 digit_pair = 0; digit_pair < common_pairs; ++digit_pair)
      draw_digit_pair(sweep, word, digit_pair, open, undecided);
    undecided &= Order::links_in_play(
        sites, open_at_most(open, undecided, {cars_can_pass_late, all_bits, all_bits, all_bits}));
    for (u32 digit_pair = common_pairs; undecided != 0 && digit_pair < digit_pairs; ++digit_pair) {
      draw_digit_pair(sweep, word, digit_pair, open, undecided);
    }
    if (gates.count == 0) return open;
    const u64 kept = ~gates.shut_among(open_to_any(open) & Order::links_in_play(sites, open),
                                       stream, sweep, word);
    return {open.car & kept, open.truck & kept, open.swap & kept, open.contest & kept};
  }

 private:
  CF_SHARED void draw_digit_pair(u64 sweep, u32 word, u32 digit_pair, OpenLinks& open,
                                 u64& undecided) const {
    const RandomBits heads = stream.link_bits(sweep, word, digit_pair);
    open.car |= undecided & digit_at_first_head(heads, digits[digit_pair].car, 0);
    open.truck |= undecided & digit_at_first_head(heads, digits[digit_pair].truck, 0);
    open.swap |= undecided & digit_at_first_head(heads, digits[digit_pair].swap, 0);
    open.contest |= undecided & digit_at_first_head(heads, digits[digit_pair].contest, 0);
    undecided &= ~heads.first & ~heads.second;
  }
};

}  // namespace contraflow
