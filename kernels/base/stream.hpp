// The random stream: which Philox4x32-10 counter serves which decision.
//
//   word 0: time, low half     word 1: purpose (3 bits), digit pair (5 bits), position (24 bits)
//   word 2: time, high half    word 3: replica
//
// Philox's first round multiplies only words 0 and 2, so a whole sweep shares that round.
#pragma once

#include "kernels/base/portable.hpp"

namespace contraflow {

enum class Purpose : u8 {
  links,         // time: sweep; position: word of 64 links. Under RSU: see clock_bits()
  closing_link,  // time: sweep; on an open road, 64 bits for each end. Under RSU: see clock_tie()
  pick,          // time: attempt / 4
  pick_again,    // time: attempt; position: retry
  accept,        // time: attempt / 4; the high half of the attempt's uniform, but see
                 // short_uniform(). In a sweep: as for links, for their gates
  accept_tie,    // time: attempt; the rest of it
  start,         // digit pair 0, time: running index; else as for links, time: the plane's number
  turn,  // time: (256 * the turn's number + the ring of the group) / 4; but see glance_bits()
};

inline constexpr u32 max_digit_pairs = 32;
inline constexpr u32 attempts_per_call = 4;
inline constexpr u32 short_digits = 16;

struct Key {
  u32 low;
  u32 high;
};

struct Counter {
  u32 time_low;
  u32 place;
  u32 time_high;
  u32 replica;
};

/// Philox's output x0..x3 as first = x0:x1 and second = x2:x3.
struct RandomBits {
  u64 first;
  u64 second;

  [[nodiscard]] CF_SHARED u32 quarter(u32 index) const {
#ifdef __CUDA_ARCH__
    const u64 word = index < 2 ? first : second;
#else
    const u64 word = first ^ ((first ^ second) & (0 - u64{index / 2}));  // without a branch
#endif
    return static_cast<u32>(word >> (index % 2 * 32));
  }
};

CF_SHARED constexpr u32 counter_place(Purpose purpose, u32 digit_pair = 0, u32 position = 0) {
  return static_cast<u32>(purpose) << 29 | digit_pair << 24 | position;
}

/// A probability, exact to 64 binary digits.
struct Probability {
  u64 digits = 0;   // the fraction; zero when the probability is one
  u64 certain = 0;  // all ones when the probability is one

  [[nodiscard]] CF_SHARED bool covers(u64 uniform) const {
    return (certain | u64{uniform < digits}) != 0;
  }

  [[nodiscard]] CF_SHARED bool is_possible() const { return covers(0); }

  [[nodiscard]] CF_SHARED Probability halved() const { return {digits >> 1 | certain << 63, 0}; }

  /// Its first digits, which are all ones if it is certain.
  [[nodiscard]] CF_SHARED u32 shortened() const {
    return static_cast<u32>((digits | certain) >> (word_bits - short_digits));
  }

  /// Times the probability whose digits are `gate`, in which all ones stand for 1.
  [[nodiscard]] CF_SHARED Probability through(u64 gate) const {
    if (gate == all_bits) return *this;
    return {certain != 0 ? gate : high_product(digits, gate), 0};
  }

  /// All ones if the digit of weight 2^-(index+1) is set.
  [[nodiscard]] CF_SHARED u64 digit(u32 index) const { return 0 - (digits << index >> 63); }
};

/// Lemire's way to a number below `choices`: the high half of `product`, which is 32 random bits
/// times `choices`. The few products that would bias it are made again from `redraw()`.
template <class Redraw>
CF_SHARED u32 unbiased_high_half(u64 product, u32 choices, Redraw redraw) {
  const u32 surplus = (0 - choices) % choices;
  while (static_cast<u32>(product) < surplus) product = u64{redraw()} * choices;
  return static_cast<u32>(product >> 32);
}

/// One replica's random numbers. `Philox` maps a counter and a key to RandomBits.
template <class Philox, class Keys = Key>
struct Stream {
  Keys key;
  u32 replica;

  [[nodiscard]] CF_SHARED RandomBits draw(u64 time, u32 place) const {
    return Philox::generate({static_cast<u32>(time), place, static_cast<u32>(time >> 32), replica},
                            key);
  }

  /// Two random bits for each of the word's links; see bernoulli_links.hpp.
  [[nodiscard]] CF_SHARED RandomBits link_bits(u64 sweep, u32 word, u32 digit_pair) const {
    return draw(sweep, counter_place(Purpose::links, digit_pair, word));
  }

  [[nodiscard]] CF_SHARED RandomBits gate_bits(u64 sweep, u32 word, u32 digit_pair) const {
    return draw(sweep, counter_place(Purpose::accept, digit_pair, word));
  }

  /// For the left end of an open road, and for the right one.
  [[nodiscard]] CF_SHARED RandomBits end_uniforms(u64 sweep) const {
    return draw(sweep, counter_place(Purpose::closing_link));
  }
  [[nodiscard]] CF_SHARED u64 closing_uniform(u64 sweep) const { return end_uniforms(sweep).first; }

  /// The high halves of the uniforms that give one part of the attempts, for four sweeps in a row.
  /// The part's number takes the place of both the digit pair and the position.
  [[nodiscard]] CF_SHARED RandomBits clock_bits(u64 sweep, u32 part) const {
    return draw(sweep / 4, counter_place(Purpose::links, 0, part));
  }
  [[nodiscard]] CF_SHARED u32 clock_tie(u64 sweep, u32 part) const {
    return draw(sweep, counter_place(Purpose::closing_link, 0, part)).quarter(0);
  }

  /// For the Glance in the stretch of time that begins with this sweep.
  [[nodiscard]] CF_SHARED RandomBits glance_bits(u64 sweep) const {
    return draw(sweep, counter_place(Purpose::turn, 0, 1));
  }

  [[nodiscard]] CF_SHARED u32 attempt_bits(Purpose purpose, u64 attempt) const {
    return draw(attempt / attempts_per_call, counter_place(purpose))
        .quarter(attempt % attempts_per_call);
  }

  [[nodiscard]] CF_SHARED u32 pick_from(u32 bits, u64 attempt, u32 choices) const {
    const u64 product = u64{bits} * choices;
    if (static_cast<u32>(product) < choices) [[unlikely]] {
      return pick_with_rejection(*this, product, attempt, choices);
    }
    return static_cast<u32>(product >> 32);
  }

  [[nodiscard]] CF_SHARED u32 pick(u64 attempt, u32 choices) const {
    return pick_from(attempt_bits(Purpose::pick, attempt), attempt, choices);
  }

  [[nodiscard]] CF_SHARED u64 accept_uniform(u32 high_half, u64 attempt) const {
    return u64{high_half} << 32 | low_half(*this, attempt);
  }

  /// Where RSU picks links, a call holds the first 16 digits of eight uniforms.
  [[nodiscard]] CF_SHARED u32 short_uniform(u64 attempt) const {
    return attempt_bits(Purpose::accept, attempt / 2) >> attempt % 2 * short_digits &
           low_bits(short_digits);
  }
  [[nodiscard]] CF_SHARED u64 long_uniform(u32 first_digits, u64 attempt) const {
    return u64{first_digits} << (word_bits - short_digits) |
           draw(attempt, counter_place(Purpose::accept_tie)).first >> short_digits;
  }

 private:
  // These take the stream by value, so that a kernel can keep it in registers.
  CF_RARE static u32 low_half(Stream stream, u64 attempt) {
    return stream.draw(attempt, counter_place(Purpose::accept_tie)).quarter(0);
  }

  CF_RARE static u32 pick_with_rejection(Stream stream, u64 product, u64 attempt, u32 choices) {
    u32 retry = 0;
    return unbiased_high_half(product, choices, [&] {
      return stream.draw(attempt, counter_place(Purpose::pick_again, 0, retry++)).quarter(0);
    });
  }
};

}  // namespace contraflow
