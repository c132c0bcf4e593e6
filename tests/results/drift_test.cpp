// The run's own test for drift, where the velocities and the jam length show none.
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

std::string first_warning(const std::string& settings) {
  const auto warnings =
      std::get<std::vector<std::string>>(run_of(settings).points.at(0, "warnings"));
  return warnings.empty() ? "" : warnings.front();
}

TEST(Drift, OfAHistogramIsSeen) {
  const std::string spreading =
      "sites=400 cars=0 trucks=2 beta=1 start=jam warmup=2000 sweeps=2000 observe=truck_distance "
      "replicas=1024";
  EXPECT_TRUE(first_warning(spreading).starts_with("not stationary: truck_distance"));
}

LONG_TEST(Drift, OfTheLongestWaveIsSeen) {
  const std::string weak_jam = "lanes=2 sites=1000 density=0.83 beta=1.7 warmup=2064 sweeps=3000 ";
  EXPECT_TRUE(first_warning(weak_jam + "replicas=256").starts_with("not stationary: the longest"));
}

TEST(Drift, OfTheTrucksDistancesDoesNotConcernTheVelocities) {
  const std::string point = "scheme=parallel sites=275 density=0.64 trucks=4 beta=4.8 ";
  EXPECT_EQ(first_warning(point), "");
  for (int seed = 1; seed <= 10; ++seed) {
    EXPECT_EQ(first_warning("scheme=bsu sites=400 density=0.9 trucks=3 beta=2 start=random seed=" +
                            std::to_string(seed)),
              "")
        << seed;
  }
  EXPECT_TRUE(first_warning(point + "warmup=6760 observe=snapshots")
                  .starts_with("not stationary: the longest"));
}

/// All replicas have the truck at nearly the same place, and it moves on only slowly.
LONG_TEST(Drift, IsNotTheTrucksWayRoundTheRing) {
  for (const std::string point :
       {"scheme=parallel sites=2000 beta=30 start=even",
        "scheme=bsu sites=1000 beta=300 start=jam replicas=512",
        "scheme=bsu sites=1000 beta=10 start=jam observe=conditional_profile"})
    EXPECT_EQ(first_warning("density=0.5 " + point), "") << point;
}

/// The watch rounds a wave to eight sectors. All replicas begin with one stationary ring here,
/// which is so large that nothing but that rounding changes.
TEST(Drift, IsNotTheRoundingOfAWave) {
  for (int seed = 1; seed <= 8; ++seed) {
    const std::string ring = "scheme=bsu sites=3e5 density=0.3 beta=6 seed=" + std::to_string(seed);
    std::string start;
    for (const std::uint8_t site : Ensemble(job_of(ring + " replicas=1")).configurations())
      start += static_cast<char>('0' + site);
    start.insert(0, ring + " warmup=0 sweeps=100 replicas=8 start=");
    EXPECT_FALSE(warns(run_of(start).points, "the longest density wave")) << seed;
  }
}

/// One alarm in 2000 is expected.
LONG_TEST(Drift, IsNotSeenInASteadyState) {
  for (int seed = 1; seed <= 200; ++seed) {
    EXPECT_EQ(first_warning("scheme=fsu sites=24 cars=9 trucks=2 beta=3 start=jam sweeps=333 "
                            "observe=profile,conditional_profile,pair,jam_distribution,"
                            "truck_distance replicas=16 seed=" +
                            std::to_string(seed)),
              "")
        << seed;
  }
}

}  // namespace
}  // namespace contraflow::testing
