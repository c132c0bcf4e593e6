#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

void expect_right_and_unwarned(const std::string& settings, const std::string& name, double truth) {
  SCOPED_TRACE(settings);
  const Table table = run_of(settings).points;
  EXPECT_NEAR(table.number(0, name), truth, 4 * table.number(0, name + "_err"));
  EXPECT_EQ(warnings_of(table), "");
}

TEST(SlowPoints, AreRightByDefaultOnOneLane) {
  const std::string crowded = "scheme=bsu sites=1000 cars=300 trucks=100 ";
  expect_right_and_unwarned(crowded + "beta=200", "v_car", 0.00345285);
  expect_right_and_unwarned(crowded + "beta=1000", "v_car", 0.00069025);
  expect_right_and_unwarned("sites=200 cars=1 trucks=60 beta=1000 gamma=0.01", "v_truck",
                            0.00233333);
}

TEST(SlowPoints, AreRightFromARandomStart) {
  expect_right_and_unwarned("scheme=bsu sites=1000 cars=300 trucks=100 beta=200 start=random",
                            "v_car", 0.00345285);
  expect_right_and_unwarned("sites=200 cars=1 trucks=60 beta=1000 gamma=0.01 start=random",
                            "v_truck", 0.00233333);
}

/// 7.46(17) is from a run with a warm-up of 100,000 sweeps. One of 3456 gives 5.89(9).
TEST(SlowPoints, AreRightOnTwoLanes) {
  const Table table =
      run_of("lanes=2 sites=400 density=0.3 truck-density=0.1 beta=100 sweeps=2000 replicas=32")
          .points;
  EXPECT_NEAR(table.number(0, "jam_length"), 7.46,
              3 * std::hypot(0.17, table.number(0, "jam_length_err")));
  EXPECT_EQ(warnings_of(table), "");
}

/// These trucks take 200,000 sweeps to gather, which changes too little for the pilots to see.
TEST(SlowPoints, WaitForTrucksThatCrawlBesideAJam) {
  const std::string point = "lanes=2 sites=38 cars=31 trucks=5 beta=69 gamma=0.014 ";
  const Table found = run_of(point + "replicas=128").points;
  const Table longer = run_of(point + "warmup=2e6 sweeps=5e5 replicas=16 seed=2").points;
  EXPECT_NEAR(
      found.number(0, "jam_length"), longer.number(0, "jam_length"),
      4 * std::hypot(found.number(0, "jam_length_err"), longer.number(0, "jam_length_err")));
}

TEST(SlowPoints, AreRightFromOrderedStarts) {
  for (const std::string start : {"jam", "even"}) {
    const Table table =
        run_of("scheme=bsu sites=500 density=0.3 beta=1.5 replicas=512 sweeps=2000 start=" + start)
            .points;
    EXPECT_LT(std::abs(table.number(0, "v_car_dev")), 4) << start;
  }
}

/// It settles by diffusion, long after the velocities.
TEST(SlowPoints, GiveTheDistanceOfTwoTrucks) {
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
TEST(SlowPoints, GiveTheProfileOfSeveralTrucks) {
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

TEST(Warmup, DependsOnThePointAndOnHowFarObservablesSee) {
  const double found = warmup_of("sweeps=10");
  EXPECT_EQ(warmup_of("sweeps=20 seed=2 replicas=3 threads=3 observe=jam_distribution"), found);
  EXPECT_GT(warmup_of("sweeps=10 replicas=2 observe=profile"), found);
  EXPECT_EQ(run_of(sluggish + std::string("sweeps=10 beta=2,100")).points.number(1, "warmup"),
            found);
  EXPECT_LT(warmup_of("sweeps=10 beta=2"), found / 10);
}

TEST(Warmup, ThatWasFoundCanBeGiven) {
  const Table found = run_of(sluggish).points;
  const Table given = run_of(sluggish + ("warmup=" + std::to_string(warmup_of("")))).points;
  EXPECT_EQ(given.number(0, "v_car"), found.number(0, "v_car"));
  EXPECT_EQ(warnings_of(given), "");
}

TEST(Warmup, ThatIsTooShortWarnsHoweverShortTheRun) {
  for (const auto& [warmup, reason] :
       {std::pair{"1000", "needs more than"}, {"18000", "pilot rings"}}) {
    const std::string warnings =
        warnings_of(run_of(sluggish + ("sweeps=1 warmup=" + std::string(warmup))).points);
    EXPECT_TRUE(warnings.starts_with("warm-up too short"));
    EXPECT_NE(warnings.find(reason), std::string::npos);
  }
}

TEST(Warmup, BeyondTheCapWarns) {
  // The first is hopeless at a glance; at the second the pilots run up to the cap.
  for (const std::string beta : {"1e9", "3e4"}) {
    const Table table = run_of(sluggish + ("replicas=1 beta=" + beta)).points;
    EXPECT_TRUE(warnings_of(table).starts_with("warm-up not found")) << beta;
  }
}

}  // namespace
}  // namespace contraflow::testing
