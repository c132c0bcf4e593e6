#include "kernels/cuda/launch_pace.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <utility>

#include "src/run/engine_check.hpp"

namespace contraflow {
namespace {

constexpr double aim = 0.05;

/// The launches of rings with these warm-ups, on a made-up device whose measuring sweeps take
/// `surprise` times as long as the others.
std::vector<double> launch_times(const std::vector<u64>& warmups, double surprise) {
  std::vector<Trial> trials;
  for (const u64 warmup : warmups) {
    const auto cars = static_cast<u32>(1 + trials.size());
    trials.push_back({{Scheme::bsu, 1, 16384, cars, 1, 2.5},
                      {Start::random, {.warmup = warmup, .sweeps = 200'000}, {}},
                      1,
                      1});
  }
  const Ledger ledger = ledger_of(trials);
  std::vector<Bundle> bundles;
  for (const Entry& entry : ledger.entries)
    bundles.push_back({&entry.workload, 0, 1, 0, entry.workload.plan.schedule.end(), {}, {}});

  LaunchPace pace(aim);
  std::vector<double> times;
  while (!bundles.empty()) {
    double seconds = 0;
    for (Bundle& bundle : bundles) {
      const u64 warmup = bundle.plan().schedule.warmup;
      const u64 first = std::exchange(bundle.clock, bundle.clock + pace.grant(bundle, 32));
      const u64 measured = std::max(bundle.clock, warmup) - std::max(first, warmup);
      seconds += 1e-6 * (static_cast<double>(bundle.clock - first) +
                         (surprise - 1) * static_cast<double>(measured));
    }
    pace.learn(times.emplace_back(seconds));
    std::erase_if(bundles, [](const Bundle& bundle) { return bundle.is_complete(); });
  }
  return times;
}

TEST(LaunchPace, SurvivesAnyErrorOfTheCostModel) {
  for (const double surprise : {1.0, 100.0, 1000.0}) {
    for (const auto& warmups : std::vector<std::vector<u64>>{{1'000'000}, {300'000, 2'000'000}}) {
      const std::vector<double> times = launch_times(warmups, surprise);
      EXPECT_LT(std::ranges::max(times), 2.1 * aim) << surprise;
      const double mean =
          std::reduce(times.begin(), times.end()) / static_cast<double>(times.size());
      EXPECT_GT(mean, aim / 3) << surprise;
    }
  }
}

}  // namespace
}  // namespace contraflow
