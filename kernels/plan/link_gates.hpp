// Links with rates of their own. A move must also pass its link's gate, which is open with a
// probability that is the same for all kinds of move.
//
// Link b lies between the bits b - 1 and b. A sweep draws the gates of 64 links at once, as in
// bernoulli_links.hpp, but each link reads its own digits. With gates of 1, 3/4, 1/2 and 1/4:
//
//     row 0    0111    the gates that are not always open
//     row 1    .110    their first binary digits
//     row 2    .101    their second ones
#pragma once

#include "kernels/base/stream.hpp"

namespace contraflow {

struct LinkGates {
  static constexpr u32 rows = 1 + 2 * max_digit_pairs;

  /// RSU has each link's digits, which are all ones if its gate is always open. A sweep has the
  /// rows above, one after the other.
  const u64* table = nullptr;
  // The links in the table; all other gates are always open. A sweep takes whole words of them.
  u32 first = 0;
  u32 count = 0;

  [[nodiscard]] CF_SHARED bool covers(u32 link) const { return link - first < count; }
  [[nodiscard]] CF_SHARED u64 table_words(bool is_sweep) const {
    return is_sweep ? u64{rows} * (count / word_bits) : count;
  }

  /// Under RSU.
  [[nodiscard]] CF_SHARED u64 of_link(u32 link) const {
    return covers(link) ? table[link - first] : all_bits;
  }

  [[nodiscard]] CF_SHARED u32 shortened(u32 link) const {
    return Probability{of_link(link)}.shortened();
  }

  // The rest is for sweeps.
  [[nodiscard]] CF_SHARED const u64& at(u32 row, u32 word) const {
    return table[row * (count / word_bits) + (word - first / word_bits)];
  }
  [[nodiscard]] CF_SHARED u64 uncertain(u32 word) const {
    return covers(word * word_bits) ? at(0, word) : 0;
  }

  /// Which of the `undecided` gates one pair of digits shuts.
  [[nodiscard]] CF_SHARED u64 shut_by(RandomBits heads, u32 word, u32 digit_pair,
                                      u64 undecided) const {
    return undecided & ((heads.first & ~at(1 + 2 * digit_pair, word)) |
                        (~heads.first & heads.second & ~at(2 + 2 * digit_pair, word)));
  }

  /// Which of a word's `links` are shut in this sweep.
  template <class AnyStream>
  [[nodiscard]] CF_SHARED u64 shut_among(u64 links, const AnyStream& stream, u64 sweep,
                                         u32 word) const {
    u64 undecided = links & uncertain(word);
    u64 shut = 0;
    for (u32 digit_pair = 0; undecided != 0 && digit_pair < max_digit_pairs; ++digit_pair) {
      const RandomBits heads = stream.gate_bits(sweep, word, digit_pair);
      shut |= shut_by(heads, word, digit_pair, undecided);
      undecided &= ~heads.first & ~heads.second;
    }
    return shut;
  }
};

}  // namespace contraflow
