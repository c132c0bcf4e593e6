#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

Report bench_of(const std::string& settings) {
  return bench(job_of("backend=cpu threads=1 " + settings));
}

Table limits_of(const std::string& beta) {
  return run_of("scheme=bsu density=0.25 sites=400,800,1600,3200 replicas=200 sweeps=2000 beta=" +
                beta)
      .extrapolations;
}

TEST(LargeN, FindsTheLimitAndItsForm) {
  const Table limits = limits_of("2,4,9");
  for (std::size_t row = 0; row < 3; ++row) {
    if (row != 1) {
      EXPECT_EQ(std::get<std::string>(limits.at(row, "form")), "a+b/N");
      EXPECT_EQ(warnings_of(limits, row), "");
    }
    for (const std::string name : {"v_car", "v_truck", "jam_fraction"}) {
      EXPECT_LT(std::abs(limits.number(row, name + "_dev")), 4) << name << ' ' << row;
    }
    EXPECT_LT(limits.number(row, "v_car_err"), row == 1 ? 2e-2 : 3e-3);
  }
}

LONG_TEST(LargeN, WarnsNearTheTransition) {
  EXPECT_TRUE(warnings_of(limits_of("4.2")).starts_with("the limit is rough"));
}

/// Four standard errors of a variance from 128 replicas are 50%.
LONG_TEST(Bench, PredictsTheWorkThatARunNeeds) {
  const std::string point = "scheme=bsu sites=64 density=0.3 beta=2.5";
  const Table table = bench_of(point + " target-error=0.01").points;
  const Table measured = run_of(point + " replicas=2000 sweeps=1000").points;
  const double relative_error = measured.number(0, "v_truck_err") / measured.number(0, "v_truck");
  const double needed = 64 * 2000 * 1000 * std::pow(relative_error / 0.01, 2);
  EXPECT_NEAR(
      table.number(0, "seconds_v_truck") * table.number(0, "site_updates_per_second") / needed, 1,
      0.5);
  EXPECT_GT(table.number(0, "tau_jam"), 1);
}

LONG_TEST(Bench, CountsTheWarmUpAtAnyTarget) {
  const Table table = bench_of("scheme=parallel sites=64 target-error=1").points;
  ASSERT_GT(table.number(0, "warmup"), 0);
  EXPECT_GT(table.number(0, "seconds_v_car") * table.number(0, "site_updates_per_second"),
            32 * 64 * table.number(0, "warmup"));
}

/// Four standard errors of a variance from 32 groups are 100%.
LONG_TEST(Bench, PredictsTheWorkThatGroupsNeed) {
  const std::string point = "scheme=rsu sites=64 density=0.3 beta=2.5";
  const Table table = bench_of(point + " target-error=0.01").points;
  const Table measured = run_of(point + " multispin=true replicas=500 sweeps=1000").points;
  const double relative_error = measured.number(0, "v_car_err") / measured.number(0, "v_car");
  const double needed =
      64 * measured.number(0, "rings") * 1000 * std::pow(relative_error / 0.01, 2);
  const double predicted =
      table.number(1, "seconds_v_car") * table.number(1, "site_updates_per_second");
  EXPECT_NEAR(std::log(predicted / needed), 0, 1);
}

/// The two jams trade cars for thousands of sweeps, while their sum forgets much sooner.
LONG_TEST(Bench, TakesTheMeanJamOfSeveralTrucks) {
  const std::string point = "scheme=bsu sites=200 cars=40 trucks=2 beta=30";
  const Table table = bench_of(point).points;
  constexpr double sweeps = 20'000;
  const auto error_of = [&](const std::string& length) {
    return run_of(point + " replicas=1000 " + length).points.number(0, "jam_length_err");
  };
  const double tau = sweeps / 2 * std::pow(error_of("sweeps=20000") / error_of("sweeps=1"), 2);
  EXPECT_NEAR(table.number(0, "tau_jam") / tau, 1, 0.5);
}

}  // namespace
}  // namespace contraflow::testing
