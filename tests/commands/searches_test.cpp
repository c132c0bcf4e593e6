// `coexistence` and `cusp`. Values must lie within four standard errors.
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

Table phases_of(const std::string& settings) {
  return coexistence(job_of("backend=cpu threads=1 " + settings)).points;
}

Table cusp_of(const std::string& settings) {
  return cusp(job_of("backend=cpu threads=1 " + settings)).points;
}

void expect_value(const Table& table, std::size_t row, const std::string& name, double wanted,
                  double wanted_error = 0) {
  EXPECT_NEAR(table.number(row, name), wanted,
              4 * std::hypot(table.number(row, name + "_err"), wanted_error))
      << name << " in row " << row;
}

LONG_TEST(Coexistence, FindsTheExactDensitiesOfEachScheme) {
  const Table table =
      phases_of("scheme=rsu,bsu,fsu,sublattice beta=4 gamma=0.7 eta=0.6 target-error=2e-3");
  const double forward = 0.4 / 3.4;
  const std::array wanted{0.25, 0.25, forward, (0.25 + forward) / 2};
  for (std::size_t row = 0; row < wanted.size(); ++row) {
    expect_value(table, row, "density_free", wanted[row]);
    EXPECT_NEAR(table.number(row, "density_free_exact"), wanted[row], 1e-12);
    EXPECT_LE(table.number(row, "density_free_err"), 2e-3 * table.number(row, "density_free"));
    expect_value(table, row, "density_jam", 1, 1e-15);
    EXPECT_EQ(warnings_of(table, row), "");
  }
}

/// The values are from a separate, plain simulation.
LONG_TEST(Coexistence, FindsBothDensitiesOfTwoLanes) {
  const Table table = phases_of("lanes=2 beta=4.28,2.55 target-error=3e-3");
  expect_value(table, 0, "density_free", 0.3996, 2e-4);
  expect_value(table, 0, "density_jam", 0.903, 5e-4);
  expect_value(table, 1, "density_free", 0.6025, 7e-4);
  expect_value(table, 1, "density_jam", 0.864, 5e-4);
  EXPECT_TRUE(numbers(table, "density_free_exact").empty());
}

LONG_TEST(Coexistence, FindsHonestErrorBars) {
  constexpr int seeds = 50;
  std::vector<double> deviations;
  for (int seed = 1001; seed <= 1000 + seeds; ++seed) {
    deviations.push_back(
        phases_of("scheme=fsu beta=3 target-error=0.01 seed=" + std::to_string(seed))
            .number(0, "density_free_dev"));
  }
  EXPECT_NEAR(root_mean_square(deviations), 1, 4 / std::sqrt(2 * seeds));
}

LONG_TEST(Coexistence, GivesNoNumberWithoutTwoPhases) {
  for (const std::string point :
       {"scheme=bsu beta=1", "scheme=bsu beta=inf", "lanes=2 beta=1.05 sites=640"}) {
    const Table table = phases_of(point);
    EXPECT_TRUE(numbers(table, "density_free").empty()) << point;
    EXPECT_TRUE(numbers(table, "density_jam").empty()) << point;
    EXPECT_TRUE(warns(table, "no two phases found")) << point;
  }
}

LONG_TEST(Cusp, FindsTheExactTransition) {
  const Table table = cusp_of("scheme=bsu,fsu,sublattice density=0.37 target-error=2e-3");
  for (const std::size_t row : {0, 1, 2}) {
    const double exact = table.number(row, "beta_c_exact");
    expect_value(table, row, "beta_c", exact);
    expect_value(table, row, "beta_c_crossing", exact);
    EXPECT_LE(table.number(row, "beta_c_err"), 2e-3 * table.number(row, "beta_c"));
    EXPECT_DOUBLE_EQ(table.number(row, "narrowness_c"), 1 - 1 / table.number(row, "beta_c"));
    EXPECT_EQ(warnings_of(table, row), "");
  }
}

LONG_TEST(Cusp, FindsANarrowTransitionByBothMethods) {
  // At a looser target the crossing is left out, as too dear at this density.
  const Table table = cusp_of("scheme=fsu density=0.85 target-error=0.002");
  for (const std::string name : {"beta_c", "beta_c_crossing"})
    expect_value(table, 0, name, 0.5 + 0.5 / 0.85);
  EXPECT_EQ(warnings_of(table), "");
}

TEST(Cusp, FindsItAtALooseTargetToo) {
  const Table table = cusp_of("scheme=fsu density=0.2 target-error=0.02 seed=18");
  EXPECT_NEAR(table.number(0, "beta_c"), 3, 3 * table.number(0, "beta_c_err"));
}

/// With this seed, the survey at beta 1.61 is clearly jammed but has a large error.
LONG_TEST(Cusp, FindsItBelowAnUncertainSurvey) {
  const Table table = cusp_of("scheme=sublattice density=0.6 seed=19");
  expect_value(table, 0, "beta_c", table.number(0, "beta_c_exact"));
  EXPECT_LE(table.number(0, "beta_c_err"), 3e-4 * table.number(0, "beta_c"));
  EXPECT_EQ(warnings_of(table), "");
}

LONG_TEST(Cusp, FindsTheLowerBoundaryOfTwoLanes) {
  const Table table = cusp_of("lanes=2 density=0.4 target-error=0.01");
  expect_value(table, 0, "beta_c", 4.275, 0.003);
  expect_value(table, 0, "beta_c_crossing", 4.275, 0.003);
  EXPECT_EQ(std::get<std::string>(table.at(0, "boundary")), "lower");
  EXPECT_EQ(numbers(table, "boundary_beta"), numbers(table, "beta_c"));
}

LONG_TEST(Cusp, FindsTheUpperBoundaryOfTwoLanes) {
  // The jam's density is 0.9030(5) at beta 4.28, and rises by 0.017 for each unit of beta.
  const Table table = cusp_of("lanes=2 density=0.903 beta=3,10 target-error=0.02");
  expect_value(table, 0, "beta_c", 4.28, 0.03);
  EXPECT_EQ(std::get<std::string>(table.at(0, "boundary")), "upper");
  EXPECT_EQ(numbers(table, "boundary_side"), std::vector{1.0});
  EXPECT_TRUE(numbers(table, "crossing").empty());
}

TEST(Cusp, SaysWhenThereIsNoneInRange) {
  for (const auto& [range, reason] :
       {std::pair{"beta=1,2", "does not jam"}, {"beta=6,9", "jammed throughout"}}) {
    const Table table = cusp_of(std::string("scheme=bsu density=0.3 target-error=0.03 ") + range);
    EXPECT_TRUE(numbers(table, "beta_c").empty());
    EXPECT_TRUE(warns(table, reason)) << warnings_of(table);
  }
}

}  // namespace
}  // namespace contraflow::testing
