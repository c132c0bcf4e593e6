// A random count whose weights rise to one peak and fall again.
#pragma once

#include <algorithm>
#include <deque>
#include <numeric>
#include <ranges>

#include "src/model/start_random.hpp"

namespace contraflow {

/// The weights of the counts from `first` on, relative to the peak, as far as they matter.
struct WeightsNearPeak {
  u32 first;
  std::deque<double> weights{1};

  /// `gain(n)` is the weight of n + 1 over that of n, and falls as n grows.
  WeightsNearPeak(u32 least, u32 most, const auto& gain, double negligible) {
    const auto counts = std::views::iota(least, most);
    const auto rising = std::ranges::partition_point(counts, [&](u32 n) { return gain(n) > 1; });
    first = least + static_cast<u32>(rising - counts.begin());
    for (u32 count = first; count < most && weights.back() > negligible; ++count)
      weights.push_back(weights.back() * gain(count));
    while (first > least && weights.front() > negligible)
      weights.push_front(weights.front() / gain(--first));
  }
};

class PeakedCount {
 public:
  PeakedCount(u32 least, u32 most, const auto& gain) {
    constexpr double never_drawn = 1e-30;
    const auto [first, weights] = WeightsNearPeak(least, most, gain, never_drawn);
    first_ = first;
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
