#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

const std::string bridge = "road=open beta=1 truck_entry=1 ";

/// By the symmetry of cars and holes, the density on this line is 1/2.
LONG_TEST(RoadWarmup, WaitsForAWanderingShock) {
  const Table table =
      run_of("road=open sites=30,60 car_entry=0.15 car_exit=0.15 replicas=1024 sweeps=200").points;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    EXPECT_NEAR(table.number(row, "density_car"), 0.5, 4 * table.number(row, "density_car_err"));
    EXPECT_EQ(warnings_of(table, row), "");
  }
}

TEST(RoadWarmup, NamesTheShockIfTheGivenOneIsTooShort) {
  const std::string road = "road=open sites=200 car_entry=0.15 warmup=4000 sweeps=100 ";
  EXPECT_NE(warnings_of(run_of(road + "car_exit=0.15").points).find("a shock wanders"),
            std::string::npos);
  EXPECT_EQ(warnings_of(run_of(road + "car_exit=0.9").points), "");
}

/// The two links pass equally many cars, so the pocket between them is as often full as empty.
LONG_TEST(RoadWarmup, WaitsForASmallPocketBetweenTwoSlowLinks) {
  std::string factors = "1";
  for (int link = 1; link < 120; ++link) factors += link == 60 || link == 66 ? ",0.002" : ",1";
  const Table table = run_of(
                          "scheme=bsu density=0.8 trucks=0 observe=occupancy "
                          "replicas=512 sweeps=500 link_rates=" +
                          factors)
                          .points;
  const std::vector<double> cars = numbers(table, "occupancy_car");
  EXPECT_NEAR(cars[63] + cars[64], 1, 8 * numbers(table, "occupancy_car_err")[63]);
}

TEST(RoadWarmup, WaitsUntilANearlySureRoadIsOutOfStepWithTheClock) {
  for (const std::string rare : {"car_exit=0.9999", "car_entry=0.9999", "bottleneck=0.9999"}) {
    const Table table =
        run_of("road=open sites=10 scheme=parallel eta=1 observe=occupancy " + rare).points;
    EXPECT_NEAR(numbers(table, "occupancy_car")[0], numbers(table, "occupancy_car_exact")[0],
                4 * numbers(table, "occupancy_car_err")[0])
        << rare;
  }
}

TEST(RoadWarmup, LetsAShortBridgeChangeSides) {
  const Table table =
      run_of(bridge + "sites=12 car_exit=0.15 truck_exit=0.15 start=cars replicas=1024 sweeps=200")
          .points;
  EXPECT_NEAR(table.number(0, "density_car"), table.number(0, "density_truck"),
              4 * (table.number(0, "density_car_err") + table.number(0, "density_truck_err")));
  EXPECT_EQ(warnings_of(table), "");
}

LONG_TEST(RoadWarmup, SaysThatOneSpeciesHoldsABridge) {
  const std::string held =
      bridge + "scheme=bsu sites=64 car_exit=0.015625 truck_exit=0.015625 start=cars sweeps=1000";
  for (const std::string warmup : {"", " warmup=30000"}) {
    const Table table = run_of(held + warmup).points;
    EXPECT_GT(table.number(0, "density_car"), 0.9);
    EXPECT_NE(warnings_of(table).find("one species holds the road"), std::string::npos) << warmup;
  }
}

TEST(RoadWarmup, WarnsWhereARateOfZeroKeepsTheStart) {
  for (const char* road :
       {"road=open sites=20 truck_entry=0.5 beta=2 car_exit=0 truck_exit=0",
        "sites=20 cars=5 trucks=0 link_rates=1,1,1,0,1,1,1,1,1,1,1,1,0,1,1,1,1,1,1,1"}) {
    EXPECT_NE(warnings_of(run_of(road + std::string(" sweeps=100")).points).find("the start"),
              std::string::npos)
        << road;
  }
}

}  // namespace
}  // namespace contraflow::testing
