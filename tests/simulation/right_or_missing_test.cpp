// Under default settings a value is right within its error, or it is not given.
#include <regex>

#include "src/stats/estimate.hpp"
#include "src/stats/frame_errors.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

/// Four standard errors.
void expect_right(const Table& table, const std::string& name, Estimate truth) {
  EXPECT_NEAR(table.number(0, name), truth.value,
              4 * std::hypot(table.number(0, name + "_err"), truth.error))
      << name;
}

void expect_exact(const Table& table, const std::string& name) {
  const std::vector<double> values = numbers(table, name);
  const std::vector<double> errors = numbers(table, name + "_err");
  const std::vector<double> exact = numbers(table, name + "_exact");
  ASSERT_FALSE(values.empty()) << name;
  for (std::size_t bin = 0; bin < values.size(); ++bin) {
    EXPECT_GT(errors.at(bin), 0) << name << ' ' << bin;
    EXPECT_NEAR(values[bin], exact.at(bin), 4 * errors[bin]) << name << ' ' << bin;
  }
}

/// The setting that the first warning names, like "sweeps=1e+07".
std::string advice_of(const Table& table) {
  const std::string warnings = warnings_of(table);
  std::smatch found;
  EXPECT_TRUE(std::regex_search(warnings, found, std::regex(R"(Take --(\w+) ([\w+.]+))")));
  return ' ' + found.str(1) + '=' + found.str(2);
}

LONG_TEST(SlowPoints, WaitForLightTrafficToMeet) {
  expect_right(
      run_of("road=open scheme=bsu sites=50 car_entry=0.002 truck_entry=0.002 beta=200").points,
      "density_car", {0.463, 0.001});
  expect_exact(run_of("road=open sites=6 car_entry=0.001 truck_entry=0.001 beta=1e4").points,
               "density_car");
}

TEST(SlowPoints, DoNotWaitForTheRareEntriesOfOneSpecies) {
  for (const std::string entries : {"car_entry=1e-4", "car_entry=0 truck_entry=1e-4"}) {
    const Table table = run_of("road=open scheme=bsu sites=6 beta=2 sweeps=5e4 " + entries).points;
    EXPECT_LT(table.number(0, "warmup"), 2000);
    expect_exact(table, entries == "car_entry=1e-4" ? "current" : "current_truck");
  }
}

TEST(SlowPoints, WaitForEachCarToPassTwoSlowLinks) {
  expect_exact(
      run_of("link_rates=1,1,1,0.0001,1,1,1,1,1,0.0001,1,1 cars=6 trucks=0 observe=occupancy")
          .points,
      "occupancy_car");
}

LONG_TEST(SlowPoints, AllowForTheOtherSideOfABridge) {
  expect_right(
      run_of("road=open scheme=bsu sites=40 beta=1 truck_entry=1 car_exit=0.05 truck_exit=0.06")
          .points,
      "density_truck", {0.033, 0.002});
}

LONG_TEST(SlowPoints, GiveTheCurrentWhileAShockStillWanders) {
  const Table table = run_of("road=open scheme=bsu sites=100 car_entry=2e-4 car_exit=2e-4").points;
  expect_exact(table, "current");
  EXPECT_TRUE(numbers(table, "density_car").empty());
  EXPECT_TRUE(numbers(table, "v_car_err").empty());
}

LONG_TEST(SlowPoints, HaveNoMeanOnAHeldBridgeUnlessItIsSymmetric) {
  const std::string bridge = "road=open sites=48 beta=1 truck_entry=1 car_exit=0.015625 ";
  const Table held = run_of(bridge + "scheme=bsu truck_exit=0.015625").points;
  EXPECT_TRUE(numbers(held, "density_car").empty());
  EXPECT_TRUE(warns(held, "--start cars"));
  const Table symmetric = run_of(bridge + "scheme=sublattice truck_exit=0.015625").points;
  expect_right(
      symmetric, "density_car",
      {(symmetric.number(0, "density_car") + symmetric.number(0, "density_truck")) / 2, 0});
  EXPECT_GT(symmetric.number(0, "density_car_err"), 0.05);
}

TEST(WhatCannotFit, IsNotBegunAndIsMissingWithItsExactValue) {
  const Table table = run_of("lanes=2 sites=7 cars=2 trucks=2 beta=600 gamma=0.002").points;
  EXPECT_EQ(table.number(0, "replicas"), 0);
  EXPECT_TRUE(numbers(table, "v_truck").empty());
  EXPECT_NEAR(table.number(0, "v_truck_exact"), 1.07e-5, 1e-7);
  EXPECT_TRUE(warns(table, "Take --warmup"));
}

LONG_TEST(WhatCannotFit, LeavesTheOtherQuantities) {
  const Table table = run_of("scheme=bsu sites=16384 density=0.3 beta=6 observe=diffusion").points;
  EXPECT_EQ(table.number(0, "sweeps"), 10'000);
  EXPECT_TRUE(numbers(table, "diffusion_car").empty());
  expect_exact(table, "v_car");
}

LONG_TEST(SlowPoints, AreGivenByTheSettingThatTheyName) {
  const std::string point = "scheme=bsu sites=6 cars=3 beta=1e7";
  const Table missing = run_of(point).points;
  EXPECT_TRUE(numbers(missing, "v_car").empty());
  expect_exact(missing, "jam_length");
  const Table given = run_of(point + advice_of(missing)).points;
  expect_exact(given, "v_car");
  EXPECT_EQ(warnings_of(given), "");
}

LONG_TEST(ARun, GoesOnForTheSettingThatIsLeftToIt) {
  const std::string point = "scheme=bsu sites=64 density=0.5 beta=1e6 ";
  const Table longer = run_of(point + "replicas=64").points;
  EXPECT_EQ(longer.number(0, "replicas"), 64);
  const Table more = run_of(point + "sweeps=10000").points;
  EXPECT_EQ(more.number(0, "sweeps"), 10'000);
  for (const Table& table : {longer, more}) {
    expect_exact(table, "v_truck");
    EXPECT_EQ(warnings_of(table), "");
  }
}

LONG_TEST(ARun, GoesOnForDiffusionAndKnowsThatAJamSwallowsWaves) {
  const std::string ring = "scheme=bsu sites=1000 density=0.3 observe=diffusion beta=";
  const Table free = run_of(ring + "2").points;
  const Table jammed = run_of(ring + "6").points;
  EXPECT_GT(free.number(0, "sweeps"), 2 * jammed.number(0, "sweeps"));
  EXPECT_EQ(warnings_of(free) + warnings_of(jammed), "");
  EXPECT_EQ(
      warnings_of(
          run_of("sites=500 density=0.3 beta=6 observe=diffusion sweeps=1e4 replicas=64").points),
      "");
}

/// Nothing moves, so longer replicas would show nothing new.
TEST(ARun, TakesMoreReplicasWhereTheStartIsNeverForgotten) {
  const std::string frozen = "scheme=bsu sites=60 cars=20 trucks=2 beta=inf ";
  const Table table = run_of(frozen + "observe=jam_moments").points;
  EXPECT_EQ(table.number(0, "sweeps"), 10'000);
  EXPECT_GT(table.number(0, "replicas"), 64);
  EXPECT_EQ(table.number(0, "v_car_err"), 0);
  const Table few = run_of(frozen + "observe=jam_distribution replicas=4").points;
  const std::vector<double> errors = numbers(few, "jam_distribution_err");
  EXPECT_GT(std::ranges::min(std::span(errors).first(21)), 0);
}

TEST(ARun, TakesNoPartOfAPeriodForADrift) {
  const Table table =
      run_of("scheme=bsu sites=14 cars=6 trucks=2 beta=1 eta=1 observe=occupancy").points;
  EXPECT_EQ(table.number(0, "warmup"), 8 * (14 + 32));
  EXPECT_FALSE(numbers(table, "occupancy_car").empty());
}

/// The state repeats after 9 sweeps, in which a truck is twice on each site but the last.
TEST(ARun, AllowsForAnUnfinishedPeriodInItsBins) {
  const Table table =
      run_of("scheme=fsu sites=10 cars=2 trucks=2 beta=1 eta=1 observe=occupancy").points;
  for (std::size_t site = 0; site < 9; ++site) {
    EXPECT_NEAR(numbers(table, "occupancy_truck")[site], 2.0 / 9,
                4 * numbers(table, "occupancy_truck_err")[site]);
  }
}

/// The first truck that meets a car blocks this road for good.
LONG_TEST(ARun, GivesNoCurrentOfARoadThatIsStillBeingBlocked) {
  const Table table = run_of(
                          "road=open scheme=bsu sites=4 beta=inf gamma=0.3 eta=0.9 car_entry=0.35 "
                          "car_exit=0.00026 truck_entry=0.043 truck_exit=0.0017 observe=imbalance "
                          "seed=1400178777")
                          .points;
  EXPECT_FALSE(table.number(0, "current") > 4 * table.number(0, "current_err"));
}

TEST(ThinBins, AllowForWhatFewReplicasCouldMiss) {
  expect_exact(
      run_of("scheme=bsu sites=1000 density=0.3 beta=6 trucks=2 observe=truck_distance").points,
      "truck_distance");
  const Table jammed =
      run_of("sites=400 density=0.5 beta=8 observe=profile,jam_distribution").points;
  expect_exact(jammed, "profile");
  expect_exact(jammed, "jam_distribution");
}

/// With one sample in each replica, the scatter of a site is that of its bits.
TEST(ThinBins, WidenNoOtherAndNothingThatIsCertain) {
  const Table table =
      run_of("sites=50 cars=25 trucks=0 observe=occupancy sweeps=1 replicas=1000").points;
  const std::vector<double> cars = numbers(table, "occupancy_car");
  std::vector<double> errors(cars.size());
  std::ranges::transform(cars, errors.begin(),
                         [](double n) { return std::sqrt(n * (1 - n) / 999); });
  expect_close(numbers(table, "occupancy_car_err"), errors, 1e-12);
  expect_close(numbers(table, "occupancy_truck_err"), std::vector<double>(50), 0);
}

/// No frame may lie over 4.5 errors from the steady state.
void expect_steady_frames(const std::string& road, const std::string& name) {
  for (const char* seed : {"1", "2"}) {
    const Table table = run_of(road + " observe=series seed=" + seed).points;
    const std::vector<double> values = numbers(table, "series_" + name);
    const std::vector<double> errors = numbers(table, "series_" + name + "_err");
    ASSERT_GT(values.size(), 20);
    for (std::size_t frame = 0; frame < values.size(); ++frame) {
      EXPECT_NEAR(values[frame], table.number(0, name + "_exact"), 4.5 * errors.at(frame))
          << road << ", seed " << seed << ", frame " << frame;
    }
  }
}

TEST(ThinFrames, HaveHonestErrors) {
  expect_steady_frames("sites=14 cars=4 beta=1000 truck_back=0.001", "v_car");
  // Nearly all replicas give one value, which is not zero.
  expect_steady_frames("sites=10 cars=3 beta=1e4 multispin=true sweeps=1000", "jam_length");
  expect_steady_frames("sites=30 cars=5 beta=1 eta=0.9999 scheme=sublattice", "v_car");
  expect_steady_frames("road=open sites=10 eta=0.9999 scheme=bsu", "v_car");
  expect_steady_frames("road=open sites=10 eta=0.9999 scheme=bsu warmup=0 start=cars", "current");
}

/// Within 4.5 errors of a run with 5000 replicas, for each of 40 seeds.
TEST(ThinFrames, HaveHonestErrorsInAShortRelaxation) {
  for (const std::string road :
       {"sites=20 eta=0.9999 sweeps=64", "sites=50 eta=0.9999 sweeps=128"}) {
    const std::string job = road + " road=open scheme=bsu frames=8 warmup=0 observe=series";
    const std::vector<double> truth =
        numbers(run_of(job + " replicas=5000 seed=100").points, "series_current");
    for (int seed = 1; seed <= 40; ++seed) {
      const Table table = run_of(job + " replicas=64 seed=" + std::to_string(seed)).points;
      const std::vector<double> values = numbers(table, "series_current");
      const std::vector<double> errors = numbers(table, "series_current_err");
      for (std::size_t frame = 0; frame < 8; ++frame)
        EXPECT_NEAR(values.at(frame), truth.at(frame), 4.5 * errors.at(frame)) << job << seed;
    }
  }
}

/// The scatter over seeds is 0.009. Frames without a car have neither a velocity nor an error.
TEST(ThinFrames, OfAVelocityCountAMissedCarInBothOfItsParts) {
  const std::string road = "road=open sites=30 sweeps=512 frames=32 replicas=64 observe=series ";
  const Table thin = run_of(road + "scheme=bsu eta=0.99 car_entry=0.01 warmup=100").points;
  const std::vector<double> errors = numbers(thin, "series_v_car_err");
  EXPECT_GE(std::ranges::count_if(errors, [](double error) { return error < 0.02; }), 30);
  const Table empty = run_of(road + "car_entry=1e-4").points;
  const std::vector<double> few = numbers(empty, "series_v_car_err");
  EXPECT_TRUE(std::ranges::any_of(few, [](double error) { return std::isnan(error); }));
  EXPECT_TRUE(std::ranges::none_of(few, [](double error) { return std::isinf(error); }));
}

TEST(ThinFrames, WidenNoErrorOfASmoothRelaxation) {
  const std::vector<double> growing{1, 2, 3, 5, 6, 8, 9};
  const std::vector<double> scales(growing.size(), 1);
  expect_close(errors_from_neighbours(growing, scales, {64, false, false}),
               std::vector<double>(7, 0), 0);
  const std::vector<double> rough{3, 1, 1, 7, 1, 1, 1};
  expect_close(errors_from_neighbours(rough, scales, {64, true, false}), std::vector<double>(7, 3),
               1e-12);
}

/// This seed finds cars too often, which made the velocity 4.5 of its plain errors too low.
TEST(FewEvents, WidenTheErrorOfASkewedVelocity) {
  expect_exact(
      run_of("road=open scheme=parallel sites=10 car_entry=1e-4 eta=0.9 sweeps=10000 seed=54")
          .points,
      "v_car");
}

TEST(FewEvents, LeaveNoVelocityMissingWithoutANote) {
  const Table table =
      run_of("road=open sites=10 car_entry=1e-3 eta=0.999 scheme=fsu sweeps=1000 replicas=64")
          .points;
  ASSERT_EQ(table.number(0, "density_car"), 0);
  EXPECT_TRUE(warns(table, "The samples seldom find a car"));
}

TEST(Progress, OfASearchBoundsTheWholeJob) {
  Control control;
  std::vector<Progress> seen;
  control.on_progress = [&](const Progress& progress) { seen.push_back(progress); };
  run(job_of("scheme=parallel sites=1000 density=0.3 beta=6"), control);
  ASSERT_GT(seen.front().most_total, 0);
  EXPECT_EQ(seen.back().most_total, 0);
  for (const Progress& progress : seen) {
    if (progress.most_total == 0) continue;
    EXPECT_LE(progress.least_total, seen.back().total);
    EXPECT_GE(progress.most_total, seen.back().total);
  }
}

}  // namespace
}  // namespace contraflow::testing
