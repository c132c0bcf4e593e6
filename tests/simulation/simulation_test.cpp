// The dynamics and the error bars.
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

/// Five standard errors, since thousands of numbers are compared. A number that never varied has
/// no error, and must be too rare to have been seen.
void expect_within_errors(const Table& table, const std::string& name,
                          const std::vector<double>& wanted) {
  const std::vector<double> found = numbers(table, name);
  const std::vector<double> errors = numbers(table, name + "_err");
  ASSERT_EQ(found.size(), wanted.size()) << name;
  for (std::size_t index = 0; index < wanted.size(); ++index) {
    if (std::isnan(found[index]) && std::isnan(wanted[index])) continue;
    EXPECT_NEAR(found[index], wanted[index], errors[index] > 0 ? 5 * errors[index] : 1e-9)
        << name << '[' << index << ']';
  }
}

TEST(Simulation, MatchesTheSmallReferenceRings) {
  for (const auto& [settings, values] : read_references("small_rings")) {
    SCOPED_TRACE(settings);
    const Table table = run_of(settings +
                               " start=random replicas=128 sweeps=2000 sample-every=2 "
                               "observe=profile,pair,jam_distribution,truck_distance")
                            .points;
    for (const auto& [name, wanted] : values) expect_within_errors(table, name, wanted);
  }
}

LONG_TEST(Simulation, MatchesTheLargeReferenceRings) {
  for (const auto& [settings, values] : read_references("large_rings")) {
    if (settings.find("sites=10000") != std::string::npos) continue;
    SCOPED_TRACE(settings);
    const Table table = run_of(settings + " start=random replicas=32 sweeps=2000").points;
    for (const char* name : {"v_car", "v_truck"})
      expect_within_errors(table, name, values.at(name));
  }
}

TEST(Simulation, DerivedAndBinnedObservablesMatchTheTheory) {
  for (const char* model :
       {"scheme=rsu", "scheme=bsu", "scheme=fsu bin-width=3", "scheme=sublattice",
        "scheme=bsu trucks=2 bin-width=2", "lanes=2 gamma=1.5"}) {
    SCOPED_TRACE(model);
    const Table table =
        run_of(std::string("sites=10 cars=4 beta=2.5 eta=0.6 start=random replicas=256 sweeps=2000 "
                           "observe=profile,conditional_profile,pair,jam_distribution ") +
               model)
            .points;
    for (const std::string name : {"current", "jam_length", "profile", "conditional_profile",
                                   "pair_connected", "jam_distribution"}) {
      ASSERT_FALSE(numbers(table, name).empty());
      expect_within_errors(table, name, numbers(table, name + "_exact"));
    }
  }
}

/// The root mean square of R deviations has the standard error 1 / sqrt(2 R); four are allowed.
void expect_honest(const std::string& settings) {
  constexpr int runs = 400;
  std::map<std::string, std::vector<double>> deviations;
  for (int seed = 1; seed <= runs; ++seed) {
    const Table table = run_of(settings + " sites=40 cars=14 beta=3 start=random sweeps=300 seed=" +
                               std::to_string(seed))
                            .points;
    for (const std::string name : {"v_car", "v_truck", "jam_length"})
      deviations[name].push_back(table.number(0, name + "_dev"));
  }
  for (const auto& [name, all] : deviations) {
    double sum = 0;
    for (const double deviation : all) sum += deviation;
    EXPECT_NEAR(root_mean_square(all), 1, 4 / std::sqrt(2 * runs)) << settings << ": " << name;
    EXPECT_NEAR(sum / runs, 0, 4 / std::sqrt(runs)) << settings << ": " << name;
    ::testing::Test::RecordProperty(name, std::to_string(root_mean_square(all)));
  }
}

LONG_TEST(ErrorBars, AreHonestUnderRsu) { expect_honest("scheme=rsu"); }
TEST(ErrorBars, AreHonestUnderBsu) { expect_honest("scheme=bsu"); }
LONG_TEST(ErrorBars, AreHonestUnderFsu) { expect_honest("scheme=fsu"); }
LONG_TEST(ErrorBars, SurviveTheStoppingRule) {
  expect_honest("scheme=bsu replicas=2 target-error=0.012");
}

TEST(TargetError, IsReachedWithEffortWhereItIsNeeded) {
  const std::string settings =
      "scheme=bsu sites=100 cars=30 beta=1,8 sweeps=300 target-error=0.005";
  const Table table = run_of(settings).points;
  for (const std::size_t row : {0, 1}) {
    for (const std::string name : {"v_car", "v_truck"})
      EXPECT_LE(table.number(row, name + "_err"), 0.005 * table.number(row, name));
  }
  EXPECT_GT(table.number(1, "replicas"), 3 * table.number(0, "replicas"));
  EXPECT_EQ(run_of(settings + " threads=3").points.number(1, "v_car"), table.number(1, "v_car"));
  const Table capped = run_of(settings + " max-replicas=70").points;
  EXPECT_EQ(capped.number(1, "replicas"), 70);
  EXPECT_TRUE(warnings_of(capped, 1).starts_with("target error not reached"));
}

TEST(Stationarity, AGrowingJamIsFlaggedAndASettledOneIsNot) {
  const std::string settings = "scheme=bsu sites=1000 cars=300 beta=8 start=even sweeps=500";
  EXPECT_TRUE(warnings_of(run_of(settings + " warmup=0").points).starts_with("not stationary"));
  EXPECT_EQ(warnings_of(run_of(settings).points), "");
}

TEST(Series, AddUpToTheMeansAndLeaveOutTheWarmUp) {
  const std::string settings =
      "scheme=fsu sites=200 cars=60 beta=5 start=even observe=series sample-every=10 ";
  const Table whole = run_of(settings + "warmup=0 sweeps=200").points;
  const Table late = run_of(settings + "warmup=100 sweeps=100").points;
  ASSERT_EQ(numbers(late, "time").front(), 110);
  for (const std::string name : {"v_car", "v_truck", "jam_length"}) {
    const std::vector<double> series = numbers(whole, "series_" + name);
    double mean = 0;
    for (std::size_t frame = 10; frame < 20; ++frame) mean += series.at(frame) / 10;
    EXPECT_NEAR(late.number(0, name), mean, 1e-12) << name;
  }
}

TEST(Snapshots, ShowTheTrajectoriesOfAnEnsemble) {
  for (const std::string model : {"scheme=rsu", "scheme=bsu", "scheme=fsu", "lanes=2"}) {
    const std::string settings =
        model + " sites=70 cars=20 trucks=3 beta=3 start=random replicas=2 seed=1 backend=cpu";
    Ensemble ensemble(job_of(settings));
    ensemble.advance(4);
    ensemble.advance(5);
    const std::vector<std::uint8_t> sites = ensemble.configurations();
    EXPECT_EQ(numbers(run_of(settings + " warmup=0 sweeps=9 frames=1 observe=snapshots").points,
                      "snapshots"),
              std::vector<double>(sites.begin(), sites.end()));
  }
}

TEST(Corners, UndefinedIsMissingAndABlockedRoadStandsStill) {
  const Table empty = run_of("scheme=bsu sites=3 cars=0,3 trucks=0 sweeps=10").points;
  EXPECT_TRUE(numbers(empty, "v_car").empty());
  EXPECT_TRUE(numbers(empty, "jam_length", 1).empty());
  EXPECT_EQ(empty.number(1, "v_car"), 0);
  const Table blocked =
      run_of("scheme=rsu,bsu,fsu sites=30 cars=9 beta=inf start=random sweeps=10").points;
  for (std::size_t row = 0; row < 3; ++row) {
    EXPECT_EQ(blocked.number(row, "v_car"), 0);
    EXPECT_EQ(blocked.number(row, "jam_length"), 9);
    EXPECT_EQ(blocked.number(row, "jam_length_exact"), 9);
  }
}

TEST(Scan, APointDoesNotDependOnItsNeighbours) {
  const std::string settings = "scheme=bsu sites=100 cars=30 sweeps=50 beta=";
  EXPECT_EQ(run_of(settings + "2,3,4").points.number(1, "v_car"),
            run_of(settings + "3").points.number(0, "v_car"));
}

}  // namespace
}  // namespace contraflow::testing
