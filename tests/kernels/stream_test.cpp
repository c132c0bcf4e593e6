#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "kernels/base/host_philox.hpp"
#include "kernels/rules/attempt_rules.hpp"
#include "src/model/make_plan.hpp"

namespace contraflow {
namespace {

TEST(Stream, GivesThePublishedPhiloxAnswer) {
  const RandomBits bits = HostPhilox::generate({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
                                               {0xa4093822, 0x299f31d0});
  EXPECT_EQ(bits.first, 0xd16cfe0994fdccebU);
  EXPECT_EQ(bits.second, 0x5001e42024126ea1U);
}

TEST(Stream, DoesNotWrapAtTwoToThe32) {
  const HostStream stream{{1, 2}, 3};
  std::set<u64> seen;
  for (const u64 time : {u64{5}, (u64{1} << 32) + 5, (u64{1} << 34) + 5, (u64{1} << 62) + 5}) {
    seen.insert({stream.link_bits(time, 0, 0).first, stream.closing_uniform(time),
                 stream.attempt_bits(Purpose::pick, time), stream.accept_uniform(0, time)});
  }
  EXPECT_EQ(seen.size(), 16);
}

/// Without the rejection, multiples of three would be picked half of the time.
TEST(Stream, PicksWithoutBias) {
  const HostStream stream{{1, 2}, 3};
  constexpr u32 attempts = 90'000;
  u32 multiples = 0;
  for (u64 attempt = 0; attempt < attempts; ++attempt) {
    multiples += stream.pick(attempt, 3U << 30) % 3 == 0 ? 1 : 0;
  }
  EXPECT_NEAR(multiples, attempts / 3.0, 4 * std::sqrt(attempts * 2.0 / 9));
}

TEST(Stream, BreaksTiesWithTheLowHalf) {
  const HostStream stream{{1, 2}, 3};
  const u64 uniform = stream.accept_uniform(77, 5);
  EXPECT_FALSE(Transition::of({uniform, 0}, 0, 1).accepts(77, stream, 5));
  EXPECT_TRUE(Transition::of({uniform + 1, 0}, 0, 1).accepts(77, stream, 5));
}

TEST(Stream, EveryBitOfTheSeedChangesHalfOfTheKey) {
  const Point point{.scheme = Scheme::bsu, .sites = 100, .cars = 30};
  constexpr u32 seeds = 100;
  for (u32 bit = 0; bit < 64; ++bit) {
    u32 changed = 0;
    for (u64 seed = 0; seed < seeds; ++seed) {
      changed += count_bits(derive_seed(seed << 7, point.identity()) ^
                            derive_seed(seed << 7 ^ u64{1} << bit, point.identity()));
    }
    // Five standard errors, with each pair of seeds met at most twice.
    EXPECT_NEAR(changed, 32 * seeds, 5 * std::sqrt(2 * 16 * seeds)) << bit;
  }
}

}  // namespace
}  // namespace contraflow
