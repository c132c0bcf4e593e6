#include <numeric>

#include "src/stats/estimate.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

void expect_right_and_unwarned(const std::string& settings, const std::string& name, double truth) {
  SCOPED_TRACE(settings);
  const Table table = run_of(settings).points;
  EXPECT_NEAR(table.number(0, name), truth, 4 * table.number(0, name + "_err"));
  EXPECT_EQ(warnings_of(table), "");
}

LONG_TEST(SlowPoints, AreRightByDefaultOnOneLane) {
  const std::string crowded = "scheme=bsu sites=1000 cars=300 trucks=100 ";
  expect_right_and_unwarned(crowded + "beta=200", "v_car", 0.00345285);
  expect_right_and_unwarned(crowded + "beta=1000", "v_car", 0.00069025);
  expect_right_and_unwarned("sites=200 cars=1 trucks=60 beta=1000 gamma=0.01", "v_truck",
                            0.00233333);
}

LONG_TEST(SlowPoints, AreRightFromARandomStart) {
  const std::string crowded = "scheme=bsu sites=500 cars=150 trucks=50 beta=200";
  expect_right_and_unwarned(crowded + " start=random", "v_car",
                            exact(unseeded_job_of(crowded)).points.number(0, "v_car"));
  expect_right_and_unwarned("sites=200 cars=1 trucks=60 beta=1000 gamma=0.01 start=random",
                            "v_truck", 0.00233333);
}

/// 7.46(17) is from a run with a warm-up of 100,000 sweeps. One of 3456 gives 5.89(9).
LONG_TEST(SlowPoints, AreRightOnTwoLanes) {
  const Table table =
      run_of("lanes=2 sites=400 density=0.3 truck-density=0.1 beta=100 sweeps=2000 replicas=32")
          .points;
  EXPECT_NEAR(table.number(0, "jam_length"), 7.46,
              3 * std::hypot(0.17, table.number(0, "jam_length_err")));
  EXPECT_EQ(warnings_of(table), "");
}

/// These trucks take 200,000 sweeps to gather, which changes too little for the pilots to see.
/// 11.055(6) is from groups with a warm-up of twenty times that.
LONG_TEST(SlowPoints, WaitForTrucksThatCrawlBesideAJam) {
  const Table table =
      run_of("lanes=2 sites=38 cars=31 trucks=5 beta=69 gamma=0.014 replicas=32").points;
  EXPECT_NEAR(table.number(0, "jam_length"), 11.055,
              4 * std::hypot(table.number(0, "jam_length_err"), 0.006));
}

LONG_TEST(SlowPoints, AreRightFromOrderedStarts) {
  for (const std::string start : {"jam", "even"}) {
    const Table table =
        run_of("scheme=bsu sites=500 density=0.3 beta=1.5 replicas=512 sweeps=2000 start=" + start)
            .points;
    EXPECT_LT(std::abs(table.number(0, "v_car_dev")), 4) << start;
  }
}

/// It settles by diffusion, long after the velocities.
LONG_TEST(SlowPoints, GiveTheDistanceOfTwoTrucks) {
  const std::string point = "scheme=bsu sites=400 density=0.5 trucks=2 beta=8 start=random ";
  const Table table =
      run_of(point + "observe=truck_distance bin-width=50 replicas=256 sweeps=1000").points;
  EXPECT_GT(table.number(0, "warmup"), run_of(point + "sweeps=1").points.number(0, "warmup"));
  for (std::size_t bin = 0; bin < 4; ++bin) {
    EXPECT_NEAR(numbers(table, "truck_distance").at(bin),
                numbers(table, "truck_distance_exact").at(bin),
                4 * numbers(table, "truck_distance_err").at(bin));
  }
}

/// Against the stationary start. Four standard errors.
LONG_TEST(SlowPoints, GiveTheProfileOfSeveralTrucks) {
  const std::string point =
      "scheme=bsu sites=300 density=0.5 trucks=3 beta=8 observe=profile bin-width=50 replicas=256 "
      "sweeps=500 ";
  const Table random = run_of(point + "start=random").points;
  const Table steady = run_of(point + "seed=2").points;
  for (std::size_t bin = 0; bin < 6; ++bin) {
    EXPECT_NEAR(numbers(random, "profile").at(bin), numbers(steady, "profile").at(bin),
                4 * std::hypot(numbers(random, "profile_err").at(bin),
                               numbers(steady, "profile_err").at(bin)));
  }
  const Table hasty = run_of(point + "start=random warmup=20000").points;
  EXPECT_TRUE(std::get<std::vector<std::string>>(hasty.at(0, "warnings"))
                  .at(0)
                  .starts_with("warm-up too short"));
}

void expect_near(double found, double error, Estimate truth) {
  EXPECT_NEAR(found, truth.value, 4 * std::hypot(error, truth.error));
}

/// The right values are from runs with warm-ups of 200,000 and 100,000 sweeps.
LONG_TEST(SlowPoints, WaitForAWeakJamToGrow) {
  const std::string point = "lanes=2 sites=3000 density=0.8 beta=1.7 replicas=16 ";
  const Table table = run_of(point + "observe=profile bin-width=375").points;
  expect_near(table.number(0, "v_car"), table.number(0, "v_car_err"), {0.198879, 6.4e-5});
  expect_near(numbers(table, "profile").at(0), numbers(table, "profile_err").at(0),
              {0.8561, 0.0011});
  EXPECT_EQ(warnings_of(table), "");

  const Table precise =
      run_of("lanes=2 sites=500 density=0.55 beta=1.6 gamma=0.05 replicas=512 sweeps=1000 seed=7")
          .points;
  expect_near(precise.number(0, "v_car"), precise.number(0, "v_car_err"), {0.44652, 2.1e-4});
  EXPECT_EQ(warnings_of(precise), "");
}

/// Against the stationary start.
LONG_TEST(SlowPoints, WaitForTwoTrucksToShareTheirJam) {
  const std::string point =
      "scheme=bsu sites=600 density=0.6 trucks=2 beta=4 observe=jam_distribution "
      "bin-width=40 replicas=256 sweeps=2000 ";
  const Table even = run_of(point + "start=even").points;
  const Table steady = run_of(point + "seed=2").points;
  expect_near(
      numbers(even, "jam_distribution").at(0), numbers(even, "jam_distribution_err").at(0),
      {numbers(steady, "jam_distribution").at(0), numbers(steady, "jam_distribution_err").at(0)});
  EXPECT_EQ(warnings_of(even), "");
}

/// The mean, over the replicas' last frames, of the longest row of vehicles.
Estimate longest_row(const Table& table, std::size_t sites) {
  const std::vector<double> rings = numbers(table, "snapshots");
  std::vector<double> rows;
  for (std::size_t first = 0; first < rings.size(); first += sites) {
    double longest = 0;
    double row = 0;
    for (std::size_t site = 0; site < 2 * sites; ++site) {
      row = rings[first + site % sites] != 0 ? row + 1 : 0;
      longest = std::max(longest, row);
    }
    rows.push_back(longest);
  }
  const auto count = static_cast<double>(rows.size());
  const double mean = std::reduce(rows.begin(), rows.end()) / count;
  return {mean, std::sqrt((std::pow(root_mean_square(rows), 2) - mean * mean) / (count - 1))};
}

/// The velocities are right long before, and do not wait.
LONG_TEST(SlowPoints, WaitForClustersToMerge) {
  const std::string point =
      "scheme=bsu sites=600 density=0.2 truck-density=0.2 beta=100 sweeps=10 replicas=32 ";
  const std::string pictures = point + "observe=snapshots frames=1 snapshot-replicas=32 ";
  const Table random = run_of(pictures + "start=random").points;
  const Estimate found = longest_row(random, 600);
  expect_near(found.value, found.error, longest_row(run_of(pictures).points, 600));
  EXPECT_LE(run_of(point + "start=random").points.number(0, "warmup"), 96'000);
}

LONG_TEST(SlowPoints, WaitForRareFailures) {
  const std::string ring = "scheme=parallel sites=15 cars=13 ";
  EXPECT_NEAR(run_of(ring + "eta=1 beta=1.00001 replicas=16").points.number(0, "jam_length"), 12,
              0.01);
  expect_right_and_unwarned(ring + "eta=0.999 beta=1.001 sweeps=1000", "jam_length", 11.00932);

  const std::string diffusing =
      "scheme=parallel sites=8 cars=6 eta=0.999 beta=1.00016 gamma=0 observe=diffusion ";
  EXPECT_TRUE(warnings_of(run_of(diffusing + "sweeps=1e4").points)
                  .starts_with("run too short for diffusion"));
  const Table longer = run_of(diffusing).points;
  EXPECT_LT(std::abs(longer.number(0, "diffusion_truck_dev")), 4);
  EXPECT_EQ(warnings_of(longer), "");
}

LONG_TEST(SlowPoints, WaitForTrucksThatBeganInARowWhereSweepsAreNearlySure) {
  const Table table =
      run_of("scheme=fsu sites=400 density=0.7 trucks=3 beta=1.1 eta=0.999 gamma=0.3 start=jam")
          .points;
  EXPECT_LT(std::abs(table.number(0, "v_truck_dev")), 4);
  EXPECT_GT(table.number(0, "warmup"), 80'000);  // the bias decays by e in 20,000 sweeps
}

/// The wave that is left of a jam start takes 50 crossings to die here.
LONG_TEST(Warmup, ForVelocitiesDoesNotWaitForAWaveThatPassesTheTruck) {
  const std::string point = "scheme=parallel sites=4000 density=0.3 beta=1.5 sweeps=1 replicas=1 ";
  const double for_velocities = run_of(point).points.number(0, "warmup");
  EXPECT_LE(for_velocities, 4 * 2 * 4032);
  EXPECT_GT(run_of(point + "observe=pair").points.number(0, "warmup"), for_velocities);
}

TEST(Warmup, OfAnEasyPointCostsLessThanEightCrossings) {
  for (const auto& [model, crossing] :
       {std::pair{"scheme=rsu", 432}, {"scheme=bsu", 864}, {"lanes=2", 432}}) {
    Control control;
    double work = 0;
    control.on_progress = [&work](const Progress& progress) { work = progress.total; };
    run(job_of(std::string("sites=400 density=0.3 beta=1.5 start=random sweeps=1 ") + model),
        control);
    EXPECT_LT(work, 64.0 * 400 * 8 * crossing) << model;
  }
}

constexpr const char* sluggish = "scheme=bsu sites=300 cars=90 trucks=30 beta=100 start=random ";

double warmup_of(const std::string& more) {
  return run_of(sluggish + more).points.number(0, "warmup");
}

LONG_TEST(Warmup, DependsOnThePointAndOnHowFarObservablesSee) {
  const double found = warmup_of("sweeps=10");
  EXPECT_EQ(warmup_of("sweeps=20 seed=2 replicas=3 threads=3 observe=series,replicas"), found);
  EXPECT_GT(warmup_of("sweeps=10 replicas=2 observe=profile"), found);
  EXPECT_EQ(run_of(sluggish + std::string("sweeps=10 beta=2,100")).points.number(1, "warmup"),
            found);
  EXPECT_LT(warmup_of("sweeps=10 beta=2"), found / 10);
}

LONG_TEST(Warmup, ThatWasFoundCanBeGiven) {
  const Table found = run_of(sluggish).points;
  const Table given = run_of(sluggish + ("warmup=" + std::to_string(warmup_of("")))).points;
  EXPECT_EQ(given.number(0, "v_car"), found.number(0, "v_car"));
  EXPECT_EQ(warnings_of(given), "");
}

TEST(Warmup, ThatIsTooShortWarnsHoweverShortTheRun) {
  for (const auto& [warmup, reason] :
       {std::pair{"1000", "needs more than"}, {"18000", "pilots from"}}) {
    const std::string warnings =
        warnings_of(run_of(sluggish + ("sweeps=1 warmup=" + std::string(warmup))).points);
    EXPECT_TRUE(warnings.starts_with("warm-up too short"));
    EXPECT_NE(warnings.find(reason), std::string::npos);
  }
}

/// Pilots that run up to the cap take seconds, and are tested once: on the ABC model, under cli/.
TEST(Warmup, ThatIsHopelessAtAGlanceWarns) {
  const Table table = run_of(std::string(sluggish) + "replicas=1 beta=1e9").points;
  EXPECT_TRUE(warnings_of(table).starts_with("warm-up not found"));
}

}  // namespace
}  // namespace contraflow::testing
