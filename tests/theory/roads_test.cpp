#include <fmt/format.h>

#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

constexpr std::array all_schemes{"rsu", "bsu", "fsu", "sublattice", "parallel"};

Table theory_of(const std::string& settings) { return exact(unseeded_job_of(settings)).points; }

TEST(Roads, HaveTheReferenceValuesInTheMasterEquation) {
  for (const Reference& reference : read_references("roads")) {
    SCOPED_TRACE(reference.settings);
    const Table table = theory_of(reference.settings + " observe=occupancy");
    for (const auto& [name, values] : reference.values)
      expect_close(numbers(table, name), values, 1e-9);
  }
}

LONG_TEST(Roads, AreSimulatedWithinFourErrorsOfTheReferenceValues) {
  std::vector<double> deviations;
  for (const Reference& reference : read_references("roads")) {
    const Table table =
        run_of(reference.settings + " observe=occupancy replicas=1024 sweeps=2000").points;
    EXPECT_EQ(warnings_of(table), "") << reference.settings;
    for (const auto& [name, values] : reference.values) {
      const std::vector<double> found = numbers(table, name);
      const std::vector<double> errors = numbers(table, name + "_err");
      ASSERT_EQ(found.size(), values.size());
      for (std::size_t index = 0; index < values.size(); ++index) {
        EXPECT_NEAR(found[index], values[index], 4 * errors[index]) << reference.settings << name;
        if (values[index] > 0) deviations.push_back((found[index] - values[index]) / errors[index]);
      }
    }
  }
  EXPECT_NEAR(root_mean_square(deviations), 1, 0.2);
}

/// Factors of 1 + 1e-13 change nothing that shows, but leave the point to the master equation.
TEST(OneWayRoad, HasTheCurrentOfTheMasterEquation) {
  for (const char* scheme : all_schemes) {
    for (const char* rates :
         {"car_entry=0.2,0.6,1.2 car_exit=0.2,0.9 eta=0.3,0.8", "car_entry=0.4 car_exit=0.7 eta=1",
          "car_entry=0 truck_entry=0.2,1.1 truck_exit=0.3,1 gamma=0.7 beta=2 eta=0.8"}) {
      const std::string road = fmt::format("road=open sites=4,6 scheme={} {}", scheme, rates);
      const Table formula = theory_of(road);
      const Table solved = theory_of(road + " bottleneck=0.9999999999999");
      for (std::size_t row = 0; row < formula.rows(); ++row) {
        for (const char* name : {"current", "current_truck"})
          EXPECT_NEAR(formula.number(row, name), solved.number(row, name), 1e-9) << road << row;
      }
    }
  }
}

TEST(OneWayRoad, HasTheKnownCurrentAtAnyLengthForRatesOfOne) {
  const Table table = theory_of("road=open sites=3,600,1e6");
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const double sites = table.number(row, "sites");
    EXPECT_NEAR(table.number(row, "current"), (sites + 2) / (4 * sites + 2), 1e-11);
  }
}

TEST(OneWayRoad, TendsToItsLimitInEveryPhase) {
  for (const std::string scheme : all_schemes) {
    for (const double entry : {0.2, 0.3, 0.9}) {
      for (const double exit : {0.2, 0.95}) {
        const Table table = theory_of(
            fmt::format("road=open sites=1e5,inf eta=0.75 scheme={} car_entry={} car_exit={}",
                        scheme, entry, exit));
        const double least = std::min({entry, exit, scheme == "rsu" ? 0.5 : 2.0 / 3});
        double limit = least * (1 - least);
        if (scheme != "rsu") limit *= 0.75 / (1 - 0.75 * least);
        if (scheme == "parallel") limit /= 1 + limit;
        EXPECT_NEAR(table.number(1, "current"), limit, 1e-14) << scheme;
        EXPECT_NEAR(table.number(0, "current"), limit, 1e-5) << scheme;
      }
    }
  }
}

/// The closed classes of states were counted by a separate program: one, one and two.
TEST(MasterEquation, TellsStiffRatesFromSeveralSteadyStates) {
  const auto solved = [](const std::string& rates) {
    return exact(unseeded_job_of("road=open sites=5 scheme=fsu eta=1 " + rates)).points;
  };
  EXPECT_FALSE(warns(solved("car_exit=1e-3 truck_entry=1e-6 beta=1e9 gamma=0.5"), "no unique"));
  EXPECT_FALSE(warns(solved("car_entry=0.5 truck_entry=1 beta=1e6"), "no unique"));
  EXPECT_TRUE(warns(solved("car_exit=1e-3 truck_entry=1 beta=1000"), "no unique"));
  const std::string blocked =
      "road=open sites=4 beta=inf car_entry=1e-6 truck_entry=1 truck_exit=1e-6";
  EXPECT_TRUE(warns(exact(unseeded_job_of(blocked)).points, "no unique"));
}

/// The values are those of a separate solver, which worked with 60 digits.
TEST(MasterEquation, GetsTinyValuesRightOrLeavesThemOut) {
  const auto solved = [](const std::string& road) { return exact(unseeded_job_of(road)).points; };
  const std::string stiff =
      "road=open beta=0.001 gamma=1000 car_entry=0.3 car_exit=1e-6 truck_entry=1e-6 truck_exit=1";
  const Table small = solved(stiff + " sites=4");
  EXPECT_NEAR(small.number(0, "v_truck"), 4.985045, 1e-6);
  EXPECT_NEAR(small.number(0, "density_truck"), 2.507497e-13, 1e-19);
  EXPECT_NEAR(solved("scheme=fsu eta=1e-6 beta=1e9 sites=6 cars=2 trucks=2 bottleneck=1e-6")
                  .number(0, "v_car"),
              2.999998e-21, 1e-27);
  const Table large = solved(stiff + " sites=8");
  EXPECT_TRUE(warns(large, "too small"));
  EXPECT_TRUE(std::isnan(large.number(0, "v_truck")));
  EXPECT_TRUE(std::isnan(large.number(0, "density_truck")));
  EXPECT_NEAR(large.number(0, "current"), 1e-6, 1e-11);
  EXPECT_EQ(solved("sites=6 cars=2 trucks=0 bottleneck=0 car_back=0.5").number(0, "v_car"), 0);
}

}  // namespace
}  // namespace contraflow::testing
