// Poisson numbers from a uniform of 64 binary digits, by a table of the cumulative probabilities.
//
// With the mean 1 those are 0.368, 0.736, 0.920, 0.981 and so on. The uniform 0.8 lies above two of
// them, and so gives 2. A guide says where to begin the search for each value of its first 8
// digits: from 0.797 to 0.801, at 0.920. Most searches then take one step.
#pragma once

#include <span>

#include "kernels/base/portable.hpp"

namespace contraflow {

/// A view of plain words, which a device can read too.
struct PoissonTable {
  static constexpr u32 largest_mean = 1024;
  static constexpr u32 guide_digits = 8;
  // Where the parts lie among the words. The guide comes first, and the last threshold is all ones.
  static constexpr u32 size_word = 1 << guide_digits;
  static constexpr u32 least_value_word = size_word + 1;
  static constexpr u32 first_threshold = size_word + 2;

  const u64* words = nullptr;

  /// For a mean from 1 to the largest. Only integers are used, so every machine gets the same
  /// table. It lasts as long as the process.
  static PoissonTable of(u32 mean);

  [[nodiscard]] std::span<const u64> all_words() const {
    return {words, words == nullptr ? 0 : words[size_word]};
  }

  /// The low half of the uniform is asked for only when the high half ties.
  template <class LowHalf>
  [[nodiscard]] CF_SHARED u64 draw(u32 high_half, LowHalf low_half) const {
    u64 place = words[high_half >> (32 - guide_digits)];
    place += words[place] >> 32 < high_half ? 1 : 0;  // as a branch, it would often be mispredicted
    while (words[place] >> 32 < high_half) ++place;
    if (words[place] >> 32 == high_half) [[unlikely]] {
      const u64 uniform = u64{high_half} << 32 | low_half();
      while (words[place] < uniform) ++place;
    }
    return words[least_value_word] + (place - first_threshold);
  }
};

}  // namespace contraflow
