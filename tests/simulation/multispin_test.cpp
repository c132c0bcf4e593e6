// Runs in groups of 256 rings. Single values must lie within 4.5 standard errors.
#include <fmt/format.h>

#include <numeric>
#include <set>

#include "src/simulation/engine_check.hpp"
#include "src/simulation/starter.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

/// The rings of a group share the most where they are small, and where the cars flow freely.
LONG_TEST(Multispin, HasHonestErrorBars) {
  std::vector<double> deviations;
  for (const char* point :
       {"sites=4,9,40,200 density=0.3,0.7 trucks=0,1 beta=1.2,2,3.3,8 gamma=0.4,1,2.5",
        "lanes=2 sites=4,7 cars=2,3 trucks=1,2 beta=1,1.5,6 gamma=0.4,1,2.5 warmup=400"}) {
    const Table table =
        run_of(std::string("multispin=true sweeps=320 replicas=32 ") + point).points;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      deviations.push_back(table.number(row, "v_car_dev"));
      ASSERT_LT(std::abs(deviations.back()), 4.5) << point << ", row " << row;
    }
  }
  // Student's t with 31 degrees of freedom has the rms 1.03.
  EXPECT_NEAR(root_mean_square(deviations), 1.03, 4 / std::sqrt(2 * deviations.size()));
}

TEST(Multispin, GivesEveryObservableOfTheMasterEquation) {
  for (const char* model : {"lanes=1", "lanes=2"}) {
    const Table table =
        run_of(
            fmt::format("{} multispin=true sites=7 cars=3 trucks=2 beta=1.3 gamma=1.4 sweeps=2000 "
                        "observe=profile,conditional_profile,pair,jam_distribution,truck_distance",
                        model))
            .points;
    EXPECT_EQ(table.number(0, "rings"), 64 * 256);
    for (const std::string name :
         {"v_car", "v_truck", "jam_length", "profile", "conditional_profile", "pair",
          "pair_connected", "jam_distribution", "truck_distance"}) {
      const std::vector<double> found = numbers(table, name);
      const std::vector<double> errors = numbers(table, name + "_err");
      const std::vector<double> exact = numbers(table, name + "_exact");
      ASSERT_TRUE(!exact.empty() && found.size() == exact.size()) << name;
      for (std::size_t bin = 0; bin < exact.size(); ++bin) {
        if (std::isnan(exact[bin])) continue;
        EXPECT_NEAR(found[bin], exact[bin], 4.5 * errors[bin] + 1e-9)
            << model << ' ' << name << ' ' << bin;
      }
    }
  }
}

TEST(Multispin, GivesTheMasterEquationOnOpenRoads) {
  for (const char* rates :
       {"car-entry=0.3 car-exit=2.5", "car-entry=0.7 truck-entry=0.4 truck-exit=0.3 beta=1.7",
        "car-entry=0.0 truck-entry=0.6 gamma=0.8 beta=1", "car-back=0.6 car-exit=0.2"}) {
    const Table table =
        run_of(fmt::format("road=open sites=6 {} multispin=true sweeps=1000 replicas=32 frames=4 "
                           "observe=occupancy,imbalance,clusters,series,replicas",
                           rates))
            .points;
    const auto expect_exact = [&](const std::string& name, const std::string& exact_name) {
      const std::vector<double> found = numbers(table, name);
      const std::vector<double> errors = numbers(table, name + "_err");
      const std::vector<double> exact = numbers(table, exact_name + "_exact");
      ASSERT_EQ(found.empty(), exact.empty()) << rates << ' ' << name;
      for (std::size_t bin = 0; bin < found.size(); ++bin) {
        EXPECT_NEAR(found[bin], exact[bin % exact.size()], 4.5 * errors[bin] + 1e-9)
            << rates << ' ' << name << ' ' << bin;
      }
    };
    for (const char* name : {"occupancy_car", "occupancy_truck", "imbalance",
                             "cluster_distribution", "cluster_weighted_size"})
      expect_exact(name, name);
    for (const std::string name :
         {"current", "current_truck", "density_car", "density_truck", "v_car", "v_truck"}) {
      expect_exact(name, name);
      if (std::isnan(table.number(0, name))) continue;
      expect_exact("series_" + name, name);
      const std::vector<double> own = numbers(table, "replica_" + name);
      EXPECT_NEAR(std::reduce(own.begin(), own.end()) / 32, table.number(0, name), 0.01) << name;
    }
  }
}

TEST(Multispin, GivesEachRingAStartOfItsOwn) {
  const PointRun run(
      {.point = {.sites = 64, .cars = 30}, .schedule = {.sweeps = 1}, .is_multispin = true});
  for (const Start start : {Start::random, Start::stationary}) {
    Batch groups = run.batch({0, 2});
    Starter(run.point, start).fill(groups, 1);
    std::set<u64> starts;
    for (u32 ring = 0; ring < 2 * group_rings; ++ring)
      starts.insert(*groups.ring(ring / group_rings).member(run.plan, ring % group_rings).cars);
    EXPECT_EQ(starts.size(), 2 * group_rings);
  }
}

/// Trucks that never move would be anywhere if a turn showed.
TEST(Multispin, HidesItsTurns) {
  const std::string ring = "0020000000000000000000000000000000000000000000000000000000000000002000";
  const Table table = run_of(
                          "multispin=true beta=2 gamma=0 warmup=0 sweeps=200 frames=3 replicas=2 "
                          "observe=snapshots start=" +
                          ring)
                          .points;
  const std::vector<double> sites = numbers(table, "snapshots");
  ASSERT_GE(sites.size(), 4 * ring.size());
  for (std::size_t index = 0; index < sites.size(); ++index)
    ASSERT_EQ(sites[index], ring[index % ring.size()] - '0');
}

/// Two trucks find their distance too faintly for single pilot rings, which take 5852 sweeps here.
/// That leaves v_car ten errors too high. The value is from 64 ordinary rings of 10^6 sweeps.
LONG_TEST(Multispin, FindsAWarmUpThatSuitsItsErrors) {
  const Table table = run_of(
                          "multispin=true lanes=2 sites=142 cars=79 trucks=2 beta=4.693 "
                          "gamma=0.398 sweeps=2000 replicas=32")
                          .points;
  EXPECT_NEAR(table.number(0, "v_car"), 0.24830,
              4.5 * std::hypot(table.number(0, "v_car_err"), 2e-4));
  EXPECT_EQ(warnings_of(table), "");
}

}  // namespace
}  // namespace contraflow::testing
