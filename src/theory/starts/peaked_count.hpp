// A random count whose weights rise to one peak and fall again.
#pragma once

#include <algorithm>
#include <deque>
#include <numeric>
#include <ranges>

#include "src/model/start_random.hpp"

namespace contraflow {

/// It keeps only the counts near the peak that a draw can reach.
class PeakedCount {
 public:
  /// `gain(n)` is the weight of n + 1 over that of n, and falls as n grows.
  PeakedCount(u32 least, u32 most, const auto& gain) {
    constexpr double never_drawn = 1e-30;
    const auto counts = std::views::iota(least, most);
    const auto rising = std::ranges::partition_point(counts, [&](u32 n) { return gain(n) > 1; });
    first_ = least + static_cast<u32>(rising - counts.begin());
    std::deque<double> weights{1};
    for (u32 count = first_; count < most && weights.back() > never_drawn; ++count)
      weights.push_back(weights.back() * gain(count));
    while (first_ > least && weights.front() > never_drawn)
      weights.push_front(weights.front() / gain(--first_));
    std::partial_sum(weights.begin(), weights.end(), std::back_inserter(cumulative_));
  }

  [[nodiscard]] u32 draw(StartRandom& random) const {
    const double choice = random.fraction() * cumulative_.back();
    return first_ +
           static_cast<u32>(std::ranges::lower_bound(cumulative_, choice) - cumulative_.begin());
  }

 private:
  u32 first_ = 0;
  std::vector<double> cumulative_;
};

}  // namespace contraflow
