#include "kernels/rules/attempt_clock.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "kernels/base/host_philox.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {
namespace {

TEST(PoissonTable, HasPoissonsProbabilities) {
  for (const u32 mean : {1, 2, 7, 307, 1024}) {
    const std::span<const u64> words = PoissonTable::of(mean).all_words();
    u64 value = words[PoissonTable::least_value_word];
    long double total = 0;
    u64 before = 0;
    for (const u64 threshold : words.subspan(PoissonTable::first_threshold)) {
      long double exact = std::exp(-1.0L * mean);
      for (u64 factor = 1; factor <= value; ++factor) exact *= 1.0L * mean / factor;
      const long double found = std::ldexp(1.0L * (threshold - before), -64);
      EXPECT_LE(std::abs(found - exact), 0x1p-63L + 1e-16L * exact) << mean << ", " << value;
      total += exact;
      before = threshold;
      ++value;
    }
    EXPECT_EQ(before, all_bits);
    EXPECT_NEAR(static_cast<double>(total), 1, 1e-15);
  }
}

TEST(PoissonTable, DecidesByAllDigitsAtEachThreshold) {
  const PoissonTable table = PoissonTable::of(307);
  const std::span<const u64> thresholds = table.all_words().subspan(PoissonTable::first_threshold);
  for (const u64 threshold : thresholds) {
    for (const u64 uniform :
         {threshold - 1, threshold, threshold + 1, threshold + (u64{1} << 33)}) {
      const auto passed = std::ranges::count_if(thresholds, [&](u64 own) { return own < uniform; });
      EXPECT_EQ(table.draw(uniform >> 32, [&] { return static_cast<u32>(uniform); }),
                table.words[PoissonTable::least_value_word] + passed);
    }
  }
}

/// Four standard errors, for the mean and for the variance.
TEST(AttemptClock, ALargeMeanIsASumOfIndependentParts) {
  constexpr u32 sweeps = 40'000;
  constexpr double mean = 2500;
  const PointRun run({{.sites = 5000, .cars = 2499}, Start::random, {.sweeps = sweeps}});
  std::vector<u64> record(run.plan.record_words());
  const Ring ring = Ring::in_record(run.plan, record.data(), nullptr);
  const HostStream stream{run.plan.key, 0};
  double squares = 0;
  for (u64 sweep = 0; sweep < sweeps; ++sweep) {
    const AttemptSpan span = next_attempts(run.plan, stream, ring, sweep, sweep + 1);
    count_as_made(run.plan, ring, span, sweep + 1);
    squares += std::pow(static_cast<double>(span.end - span.first) - mean, 2);
  }
  const u64 one_by_one = std::exchange(ring.attempts(run.plan), 0);
  EXPECT_EQ(next_attempts(run.plan, stream, ring, 0, sweeps).end, one_by_one);
  EXPECT_NEAR(static_cast<double>(one_by_one), mean * sweeps, 4 * std::sqrt(mean * sweeps));
  EXPECT_NEAR(squares / sweeps, mean, 4 * mean * std::sqrt(2.0 / sweeps));
}

TEST(Schedule, FindsTheSameStopsFromBothSides) {
  for (const Counting counting : {Counting::never, Counting::at_stops, Counting::every_sweep}) {
    for (const u64 warmup : {0, 37, 5000}) {
      for (const u32 frames : {0, 9}) {
        Schedule schedule{
            .warmup = warmup, .sweeps = 3001, .sample_every = 40, .counting = counting};
        if (frames > 0) schedule.log_frames = LogFrames::spanning(schedule.sweeps, frames);
        u64 last = warmup;
        for (u64 clock = warmup; clock < schedule.end(); ++clock) {
          if (schedule.next_stop(last) == clock) last = clock;
          ASSERT_EQ(schedule.last_stop(clock), last) << clock;
          ASSERT_EQ(schedule.next_stop(clock), schedule.next_stop(last)) << clock;
        }
        EXPECT_EQ(schedule.next_stop(last), schedule.end());
      }
    }
  }
}

}  // namespace
}  // namespace contraflow
