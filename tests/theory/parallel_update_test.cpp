#include <fmt/format.h>

#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

/// By hand: a car and a truck that face each other over the one hole, each wanting it with the
/// probability 1/2, take it with 3/8 each. That state has the weight 1/4 against 3/4 for the two in
/// which they touch and pass with 1/4.
TEST(ParallelUpdate, TossesAFairCoinForAContestedHole) {
  const Table table =
      exact(unseeded_job_of("scheme=parallel sites=3 cars=1 trucks=1 beta=2")).points;
  EXPECT_NEAR(table.number(0, "jam_length"), 0.75, 1e-12);
  for (const char* name : {"v_car", "v_truck"})
    EXPECT_NEAR(table.number(0, name), 0.25 * 3 / 8 + 0.75 / 4, 1e-12) << name;
}

TEST(ParallelUpdate, MatchesTheMasterEquationWithinFourErrors) {
  const Table table = run_of(
                          "scheme=parallel sites=5,9 cars=1,3 trucks=1,2 beta=1,3 gamma=0.4,1.25 "
                          "eta=0.8 replicas=200 sweeps=4000")
                          .points;
  std::vector<double> deviations;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (const char* name : {"v_car_dev", "v_truck_dev"}) {
      deviations.push_back(table.number(row, name));
      EXPECT_LT(std::abs(deviations.back()), 4) << name << row;
    }
  }
  EXPECT_NEAR(root_mean_square(deviations), 1, 0.4);
}

TEST(ParallelUpdate, HasTheKnownCurrentWithoutTrucks) {
  for (const double density : {0.2, 0.5, 0.7}) {
    const std::string model = fmt::format("scheme=parallel trucks=0 eta=0.6 density={} ", density);
    const double known = (1 - std::sqrt(1 - 4 * 0.6 * density * (1 - density))) / 2;
    const Table theory = exact(unseeded_job_of(model + "sites=5e5,1e6,inf")).points;
    EXPECT_NEAR(2 * theory.number(1, "current") - theory.number(0, "current"), known, 1e-10);
    EXPECT_NEAR(theory.number(2, "current"), known, 1e-14);
    const Table simulated = run_of(model + "sites=1000").points;
    EXPECT_LT(std::abs(simulated.number(0, "current_dev")), 4);
    EXPECT_NEAR(simulated.number(0, "current"), known, 4e-4);  // the term in 1/N is below 3e-4
  }
}

LONG_TEST(ParallelUpdate, JamsWhereTheFlowsSaySo) {
  const std::string model = "scheme=parallel density=0.4 eta=0.6 gamma=0.7 ";
  const Table cusp_found = cusp(job_of(model + "target-error=0.002")).points;
  EXPECT_LT(std::abs(cusp_found.number(0, "beta_c_dev")), 4);
  const Table phases =
      coexistence(job_of("scheme=parallel eta=0.6 beta=4 target-error=0.002")).points;
  EXPECT_LT(std::abs(phases.number(0, "density_free_dev")), 4);
  EXPECT_NEAR(phases.number(0, "density_free_exact"), 3.4 / 15.4, 1e-14);

  const Table limit = exact(unseeded_job_of(model + "sites=inf beta=1.2,5")).points;
  EXPECT_TRUE(warns(limit, "no exact value of v_truck"));
  const Table fit = run_of(model + "sites=250,500,1000 beta=1.2,5").extrapolations;
  for (std::size_t row = 0; row < 2; ++row) EXPECT_LT(std::abs(fit.number(row, "v_car_dev")), 4);
  for (const char* name : {"v_truck_dev", "jam_fraction_dev"})
    EXPECT_LT(std::abs(fit.number(1, name)), 4) << name;
}

}  // namespace
}  // namespace contraflow::testing
