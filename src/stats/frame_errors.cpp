// A frame that happens to lack the rare events misses their share of the mean, and has far too
// small a scatter. Its own replicas cannot show that, but the variances of the frames can:
//
//     1  2  3  5  6  8  9     a relaxation: each frame keeps its own
//     9  1  1  30 1  8  1     rare events: each frame has at least the mean
#include "src/stats/frame_errors.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace contraflow {
namespace {

/// The frames whose variances lie above or below some on both sides of them, by more than four
/// standard deviations of what normally distributed replicas would give. No trend does that. A
/// steady series has no trend, so its last frames may serve as those before its first.
std::vector<std::size_t> peaks_and_dips(std::span<const double> variances, u64 replicas,
                                        bool is_steady) {
  const std::size_t widest = std::min<std::size_t>(3, variances.size());
  const double by_chance = std::exp(8 / std::sqrt(static_cast<double>(replicas) - 1));
  std::vector<std::size_t> frames;
  for (std::size_t frame = 0; frame < variances.size(); ++frame) {
    auto before = variances.first(frame).last(std::min(widest, frame));
    auto after = variances.subspan(frame + 1, std::min(widest, variances.size() - frame - 1));
    if ((before.empty() || after.empty()) && !is_steady) continue;
    if (before.empty()) before = variances.last(widest);
    if (after.empty()) after = variances.first(widest);
    const auto [least_before, most_before] = std::ranges::minmax(before);
    const auto [least_after, most_after] = std::ranges::minmax(after);
    if (variances[frame] > by_chance * std::max(least_before, least_after) ||
        by_chance * variances[frame] < std::min(most_before, most_after))
      frames.push_back(frame);
  }
  return frames;
}

}  // namespace

std::vector<double> errors_from_neighbours(std::span<const double> errors,
                                           std::span<const double> scales, SeriesFacts facts) {
  const std::size_t side = std::min<std::size_t>(16, errors.size());
  std::vector<double> variances;
  for (std::size_t frame = 0; frame < errors.size(); ++frame)
    variances.push_back(std::fmax(0, errors[frame] * errors[frame] / scales[frame]));
  const std::vector<std::size_t> rough = peaks_and_dips(variances, facts.replicas, facts.is_steady);
  // Near an end of the series, the window moves inward.
  const auto mean_from = [&](std::size_t first) {
    const auto window =
        std::span(variances).last(std::max(variances.size() - first, side)).first(side);
    return std::accumulate(window.begin(), window.end(), 0.0) / static_cast<double>(side);
  };
  std::vector<double> shared(errors.size());
  for (std::size_t frame = 0; frame < errors.size(); ++frame) {
    const std::size_t first = frame - std::min(frame, side - 1);
    const bool is_rough =
        std::ranges::lower_bound(rough, first) != std::ranges::lower_bound(rough, frame + side);
    if (!is_rough && !facts.expects_few_events) continue;
    const double before = mean_from(first);
    const double after = mean_from(frame);
    // In a relaxation, one side may have a far larger scatter for good reason.
    const double variance = facts.is_steady ? (before + after) / 2 : std::min(before, after);
    shared[frame] = std::sqrt(scales[frame] * variance);
  }
  return shared;
}

}  // namespace contraflow
