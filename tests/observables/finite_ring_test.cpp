#include "src/model/start_random.hpp"
#include "src/observables/solution.hpp"
#include "src/theory/corners.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

constexpr double reference_digits = 1e-9;
constexpr std::array paper_schemes{Scheme::rsu, Scheme::bsu, Scheme::fsu};

TEST(Theory, MatchesTheSmallReferenceRings) {
  const std::vector<Reference> references = read_references("small_rings");
  ASSERT_EQ(references.size(), 44);
  for (const auto& [settings, values] : references) {
    const Report report =
        exact(unseeded_job_of(settings + " observe=profile,pair,jam_distribution,truck_distance"));
    for (const auto& [name, wanted] : values) {
      SCOPED_TRACE(::testing::Message() << settings << ": " << name);
      expect_close(numbers(report.points, name), wanted, reference_digits);
    }
  }
}

LONG_TEST(Theory, MatchesTheLargeReferenceRings) {
  const std::vector<Reference> references = read_references("large_rings");
  ASSERT_EQ(references.size(), 36);
  for (const auto& [settings, values] : references) {
    SCOPED_TRACE(settings);
    const Table table = exact(unseeded_job_of(settings + " observe=profile")).points;
    std::vector<double> profile = numbers(table, "profile");
    profile.resize(8);
    expect_close(profile, values.at("profile_first_8"), reference_digits);
    for (const char* name : {"v_car", "v_truck"})
      expect_close(numbers(table, name), values.at(name), reference_digits);
  }
}

Point random_small_point(StartRandom& random, u32 trucks) {
  Point point{paper_schemes[random.below(3)], 1, 3 + trucks + random.below(6), 0, trucks};
  point.cars = random.below(point.sites - trucks + 1);
  point.eta = random.below(4) == 0 ? 1 : 0.1 + 0.9 * random.fraction();
  point.beta = random.below(4) == 0 ? 1 : 1 + 5 * random.fraction();
  point.gamma = random.below(4) == 0 ? 1 : (0.05 + 0.95 * random.fraction()) / point.eta;
  return point;
}

TEST(Theory, ClosedFormsMatchTheMasterEquation) {
  StartRandom random({1, 0}, 0);
  int compared = 0;
  for (int trial = 0; trial < 600; ++trial) {
    Point point = random_small_point(random, trial % 6 == 0 ? 0 : 1);

    if (trial % 20 == 2) point.gamma = 0;
    if (remembers_its_start(point)) continue;
    SCOPED_TRACE(describe(point));
    Observation all{.chosen = 0b1111, .pair_x = {0, point.sites / 2, 1, point.sites - 2}};
    const Solution closed = solve(point, all);
    const Solution master = solve_master_equation(point, all);
    if (master.gap == no_steady_state && (point.eta == 1 || point.gamma == 0)) continue;
    ++compared;
    ASSERT_EQ(closed.method, "closed form");
    expect_close({closed.v_car, closed.v_truck, closed.jam_length},
                 {master.v_car, master.v_truck, master.jam_length}, 1e-9);
    for (const Observable observable :
         {Observable::profile, Observable::pair, Observable::jam_distribution}) {
      ASSERT_EQ(closed.of(observable).empty(), point.trucks == 0);
      expect_close(closed.of(observable), master.of(observable), 1e-9);
    }
    // Where nothing is left to chance, the truck may never stand on some sites.
    if (point.eta == 1 && (point.cars == 0 || point.holes() == 0)) continue;
    expect_close(closed.of(Observable::conditional_profile),
                 master.of(Observable::conditional_profile), 1e-7);
  }
  EXPECT_GT(compared, 500);
}

TEST(Theory, TheRigidCornerIsALimitAndSaysSo) {
  const Table table =
      exact(unseeded_job_of(
                "scheme=bsu sites=8 cars=3 beta=1 gamma=0.5 eta=1,0.9999999 observe=profile"))
          .points;
  expect_close(numbers(table, "profile", 0), numbers(table, "profile", 1), 1e-6);
  EXPECT_EQ(warnings_of(table, 0), std::string(rigid_pattern) + '\n');
}

TEST(Theory, TruckDistanceMatchesTheMasterEquation) {
  StartRandom random({2, 0}, 0);
  Observation distance;
  distance.choose(Observable::truck_distance);
  int compared = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const Point point = random_small_point(random, 2);
    if (point.holes() == 0 || remembers_its_start(point)) continue;
    SCOPED_TRACE(describe(point));
    const std::vector<double> closed = two_truck_distance(point);
    const Solution master = solve_master_equation(point, distance);
    if (point.scheme != Scheme::rsu && point.eta == 1 &&
        (closed.empty() || master.gap == no_steady_state))
      continue;
    expect_close(closed, master.of(Observable::truck_distance), 1e-9);
    ++compared;
  }
  EXPECT_GT(compared, 120);
}

TEST(Theory, SaysWhereNothingIsKnown) {
  for (const char* settings : {"lanes=2", "scheme=fsu eta=1 beta=1"}) {
    const Table table =
        exact(unseeded_job_of(std::string("sites=200 density=0.3 beta=2 ") + settings)).points;
    EXPECT_TRUE(numbers(table, "v_car").empty()) << settings;
    EXPECT_NE(warnings_of(table), "") << settings;
  }
  for (const std::string sites : {"200", "inf"}) {
    const std::string many = "density=0.3 beta=2 trucks=3 sites=" + sites;
    EXPECT_EQ(warnings_of(exact(unseeded_job_of(many)).points), "");
    EXPECT_TRUE(warnings_of(exact(unseeded_job_of(many + " observe=profile")).points)
                    .starts_with("no exact value of profile"));
  }
}

}  // namespace
}  // namespace contraflow::testing
