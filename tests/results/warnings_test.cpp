#include <algorithm>

#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

TEST(Warnings, HaveAKindForEachText) {
  const Table table =
      run_of("sites=200 density=0.3 beta=9 start=jam warmup=1 sweeps=200 observe=truck_distance")
          .points;
  using Words = std::vector<std::string>;
  EXPECT_EQ(std::get<Words>(table.at(0, "warning_kinds")), (Words{"drift", "warmup", "setting"}));
  EXPECT_EQ(std::get<Words>(table.at(0, "warnings")).size(), 3);
}

TEST(FewEvents, AreWarnedOfAndNeverMeetATarget) {
  const std::string point = "scheme=bsu sites=64 density=0.5 sweeps=1000 ";
  const Table none = run_of(point + "beta=1e9 replicas=64").points;
  EXPECT_EQ(none.number(0, "v_car"), 0);
  EXPECT_GT(none.number(0, "v_car_err"), none.number(0, "v_car_exact"));
  EXPECT_TRUE(warns(none, "too few events for v_car, v_truck"));
  const Table limited = run_of(point + "beta=1e9 target-error=1 max-replicas=100").points;
  EXPECT_EQ(limited.number(0, "replicas"), 100);
  EXPECT_TRUE(warns(limited, "target error not reached"));

  const Table some = run_of(point + "beta=1e4 replicas=64").points;  // three passings are expected
  EXPECT_GT(some.number(0, "v_truck_err"), 0);
  EXPECT_TRUE(warns(some, "too few events"));
  EXPECT_EQ(warnings_of(run_of(point + "beta=1e4 target-error=0.1").points), "");
}

/// Of the runs with the seeds from 1 to 1000, in standard errors of their mean.
double bias_of(const std::string& settings, const std::string& name) {
  constexpr int runs = 1000;
  double sum = 0;
  double squares = 0;
  for (int seed = 1; seed <= runs; ++seed) {
    const Table table = run_of(settings + " seed=" + std::to_string(seed)).points;
    const double miss = table.number(0, name) - table.number(0, name + "_exact");
    sum += miss;
    squares += miss * miss;
  }
  return sum / std::sqrt(squares - sum * sum / runs);
}

/// The first rounds expect about nine events. Four standard errors are an eighth of one run's.
TEST(FewEvents, DoNotEndARunByLuck) {
  EXPECT_LT(std::abs(bias_of("scheme=bsu sites=20 cars=6 beta=700 sweeps=200", "v_car")), 4);
  EXPECT_LT(std::abs(bias_of("scheme=bsu sites=220 cars=1 beta=1 sweeps=32", "jam_length")), 4);
}

TEST(FewEvents, AreNotMistakenForWhatCannotVary) {
  for (const std::string point :
       {"cars=9 beta=inf", "cars=0 beta=2", "cars=0 beta=2 gamma=0", "cars=1 trucks=0",
        "cars=100 trucks=0", "cars=99 beta=2", "cars=99 trucks=0",
        "scheme=bsu cars=30 trucks=0 eta=1", "lanes=2 cars=1 trucks=0", "lanes=2 cars=100 beta=2",
        "lanes=2 cars=9 beta=inf"}) {
    const Table table = run_of("sites=100 sweeps=500 replicas=64 target-error=0.1 " + point).points;
    EXPECT_FALSE(warns(table, "too few events")) << point;
    EXPECT_EQ(table.number(0, "replicas"), 64) << point;
  }
}

/// About two samples of a run catch the car outside the jam, and often none does.
TEST(FewEvents, LeaveAnHonestErrorOnANearlyFullJam) {
  int with_none = 0;
  for (int seed = 1; seed <= 300; ++seed) {
    const Table table = run_of("sites=12 cars=1 trucks=2 beta=200 sweeps=3200 replicas=32 seed=" +
                               std::to_string(seed))
                            .points;
    with_none += table.number(0, "jam_length") == 0.5 ? 1 : 0;
    EXPECT_LT(std::abs(table.number(0, "jam_length_dev")), 4) << seed;
    EXPECT_LT(table.number(0, "jam_length_err"), 2e-3);
    EXPECT_EQ(warnings_of(table), "");
  }
  EXPECT_GT(with_none, 0);
}

TEST(Rounding, IsWarnedOfForEachKindOfSite) {
  for (const auto& [settings, text] :
       {std::pair{"sites=10 density=0.34", "3.4 cars on 10 sites become 3"},
        {"sites=100 density=0.3 truck-density=0.004", "0.4 trucks on 100 sites become 0"},
        {"sites=100 density=0.975", "1.5 holes on 100 sites become 1"},
        {"lanes=2 sites=100 density=0.3 truck-density=0.996", "0.4 holes on 100 sites become 0"}}) {
    const std::string point = settings + std::string(" beta=2");
    EXPECT_TRUE(warns(run_of(point + " sweeps=10").points, text)) << point;
    EXPECT_TRUE(warns(exact(unseeded_job_of(point)).points, text)) << point;
  }
  EXPECT_EQ(warnings_of(exact(unseeded_job_of("sites=64 density=0.3 beta=2")).points), "");
}

TEST(Rounding, KeepsOtherModelsOutOfAFit) {
  const std::string model = "scheme=bsu density=0.3 truck-density=0.004 beta=2 sweeps=500 sites=";
  const Table none = run_of(model + "100,200,400,800").extrapolations;
  EXPECT_TRUE(numbers(none, "v_car").empty());
  EXPECT_TRUE(warns(none, "at 100, 200, 400, 800 sites"));
  const Table some = run_of(model + "100,250,500,1000").extrapolations;
  EXPECT_EQ(some.number(0, "v_car"),
            run_of(model + "250,500,1000").extrapolations.number(0, "v_car"));
  EXPECT_TRUE(warns(some, "at 100 sites"));
}

TEST(Extrapolation, InheritsTheWarningsOfItsPoints) {
  const Table limits =
      run_of("scheme=bsu density=0.3 beta=2 sites=100,200,4000 start=random warmup=3000 sweeps=100")
          .extrapolations;
  EXPECT_TRUE(warns(limits, "warm-up too short"));
  EXPECT_TRUE(warns(limits, "(at 4000 sites)"));
  EXPECT_FALSE(warns(limits, "(at 100 sites)"));
}

TEST(Observables, ThatAreUndefinedSaySo) {
  const std::string scan = "sites=80 cars=9 beta=2 trucks=0,1,2,3 observe=truck_distance,profile";
  for (const Table& table : {run_of(scan).points, exact(unseeded_job_of(scan)).points}) {
    for (std::size_t trucks = 0; trucks < 4; ++trucks) {
      EXPECT_EQ(warns(table, "truck_distance is missing: it needs exactly two", trucks),
                trucks != 2);
      EXPECT_EQ(warns(table, "profile is missing: it needs a truck", trucks), trucks == 0);
    }
  }
}

/// In the middle of the shock, near sites have the connected correlation (1 - 1/beta)^2 / 4.
TEST(PairPositions, HoldThePeakOfTheShock) {
  for (const std::string sites : {"1000", "1e5"}) {
    const Table table =
        exact(unseeded_job_of("density=0.37 beta=7 observe=pair sites=" + sites)).points;
    const std::size_t count = numbers(table, "pair_x").size();
    const std::vector<double> connected = numbers(table, "pair_connected");
    double peak = 0;
    for (std::size_t x = 1; x < count; ++x) peak = std::max(peak, connected[x * count + x - 1]);
    EXPECT_GT(peak, 0.8 * std::pow(1 - 1 / 7.0, 2) / 4) << sites;
  }
}

TEST(PairPositions, ThatStepOverTheShockOfTwoLanesWarn) {
  const std::string jam =
      "lanes=2 density=0.37 beta=1000 observe=pair start=jam warmup=0 sweeps=8 sites=";
  EXPECT_TRUE(warns(run_of(jam + "20000").points, "steps over the shock"));
  EXPECT_FALSE(warns(run_of(jam + "1000").points, "steps over the shock"));
}

}  // namespace
}  // namespace contraflow::testing
