#include "kernels/cuda/host/launch_pace.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <utility>

#include "src/simulation/engine_check.hpp"

namespace contraflow {
namespace {

constexpr double aim = 0.05;

/// The launches of rings with these warm-ups, on a made-up device whose measuring sweeps take
/// `surprise` times as long as the model says.
std::vector<double> launch_times(const std::vector<u64>& warmups, double surprise) {
  std::vector<Experiment> trials;
  for (const u64 warmup : warmups) {
    const auto cars = static_cast<u32>(1 + trials.size());
    trials.push_back(
        {{.scheme = Scheme::bsu, .sites = 16384, .cars = cars, .trucks = 1, .beta = 2.5},
         Start::random,
         {.warmup = warmup, .sweeps = 200'000},
         {},
         1,
         1});
  }
  const RunState state = state_of(trials);
  std::vector<Batch> batches;
  for (const PointRun& run : state.runs) batches.push_back(run.batch({0, 1}));

  LaunchPace pace(aim);
  std::vector<double> times;
  while (!batches.empty()) {
    double seconds = 0;
    for (Batch& batch : batches) {
      const u64 warmup = batch.plan().schedule.warmup;
      const u64 first = std::exchange(
          batch.clock,
          batch.clock + pace.grant(batch, {{}, 1e-6 * static_cast<double>(batches.size())}));
      const u64 measured = std::max(batch.clock, warmup) - std::max(first, warmup);
      seconds += 1e-6 * (static_cast<double>(batch.clock - first) +
                         (surprise - 1) * static_cast<double>(measured));
    }
    pace.learn(times.emplace_back(seconds));
    std::erase_if(batches, [](const Batch& batch) { return batch.is_complete(); });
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
