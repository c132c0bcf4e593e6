// The random choices of a replica's start.
#pragma once

#include <cmath>
#include <vector>

#include "kernels/base/interruption.hpp"
#include "kernels/cpu/bernoulli_plane.hpp"

namespace contraflow {

class StartRandom {
 public:
  StartRandom(Key key, u32 replica) : stream_{key, replica} {}

  /// Uniform in [0, 1), with 53 bits.
  double fraction() {
    const u64 high = next();
    return std::ldexp(static_cast<double>((high << 32 | next()) >> 11), -53);
  }

  /// Uniform in [0, count), without bias.
  u32 below(u32 count) {
    const u64 product = u64{next()} * count;
    if (static_cast<u32>(product) >= count) return static_cast<u32>(product >> 32);
    return unbiased_high_half(product, count, [this] { return next(); });
  }

  /// Calls `visit` in rising order for a uniformly chosen set of `count` numbers below `size`.
  template <class Visit>
  void for_subset(u32 size, u32 count, Visit visit) {
    // Drawing the smaller side keeps the repeats under one half.
    const bool complement = count > size / 2;
    std::vector<u64> chosen(divide_up(size, word_bits));
    for (u64 missing = complement ? size - count : count; missing > 0;) {
      const u32 member = below(size);
      const u64 is_new = 1 - bit_at(chosen.data(), member);
      flip_bit_if(chosen.data(), member, is_new);
      missing -= is_new;
    }
    for (u32 word = 0; complement && word < chosen.size(); ++word)
      chosen[word] ^= low_bits(size - word * word_bits);
    for_each_bit(chosen.data(), static_cast<u32>(chosen.size()), visit);
  }

  /// A uniformly chosen set of `count` among the `room` set bits of `free`, which has `size` bits.
  /// Independent bits come close to the count, and uniform insertions or removals reach it. No step
  /// prefers one free bit to another, so all sets are equally likely.
  std::vector<u64> subset_of(const std::vector<u64>& free, u32 size, u32 room, u32 count) {
    // The sparser side, and rather too few: an insertion then succeeds at least every other time.
    const bool complement = count > room / 2;
    const u64 wanted = complement ? room - count : count;
    std::vector<u64> chosen = free;
    u64 held =
        thin_out(chosen, wanted == 0 ? 0 : static_cast<u32>((wanted << density_digits) / room),
                 stream_, planes_++);
    while (held != wanted) {
      const u32 bit = below(size);
      const u64 is_short = held < wanted ? 1 : 0;
      const u64 helps = bit_at(free.data(), bit) & (bit_at(chosen.data(), bit) ^ is_short);
      flip_bit_if(chosen.data(), bit, helps);
      held += helps * (2 * is_short - 1);
    }
    for (std::size_t word = 0; complement && word < chosen.size(); ++word)
      chosen[word] ^= free[word];
    return chosen;
  }

 private:
  u32 next() {
    if (used_ % 4 == 0) {
      allow_interruption(used_ / 4);
      bits_ = stream_.draw(used_ / 4, counter_place(Purpose::start));
    }
    return bits_.quarter(used_++ % 4);
  }

  HostStream stream_;
  RandomBits bits_{};
  u64 used_ = 0;
  u32 planes_ = 0;
};

}  // namespace contraflow
