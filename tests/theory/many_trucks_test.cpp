#include <fmt/format.h>

#include "src/observables/solution.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/velocities.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

constexpr std::array solved_schemes{Scheme::rsu, Scheme::bsu, Scheme::fsu, Scheme::sublattice};

TEST(ManyTrucks, MatchTheReferenceValues) {
  const std::vector<Reference> references = read_references("many_trucks");
  ASSERT_EQ(references.size(), 36);
  for (const auto& [settings, values] : references) {
    SCOPED_TRACE(settings);
    const Table table = exact(unseeded_job_of(settings)).points;
    for (const char* name : {"v_car", "v_truck"})
      EXPECT_NEAR(table.number(0, name) / values.at(name).at(0), 1, 1e-10) << name;
  }
}

TEST(ManyTrucks, SlowPassingHasItsKnownValues) {
  const Table bsu =
      exact(unseeded_job_of("scheme=bsu sites=1000 cars=300 trucks=100 beta=200,1000")).points;
  EXPECT_NEAR(bsu.number(0, "v_car"), 0.00345285, 5e-9);
  EXPECT_NEAR(bsu.number(1, "v_car"), 0.00069025, 5e-9);
  const Table rsu =
      exact(unseeded_job_of("sites=200 cars=1 trucks=60 beta=1000 gamma=0.01")).points;
  EXPECT_NEAR(rsu.number(0, "v_truck"), 0.00233333, 5e-9);
}

/// Every filling of six sites, at ordinary parameters and at every corner.
std::vector<Point> all_small_points() {
  constexpr u32 sites = 6;
  std::vector<Point> points;
  for (const SchemeTraits& scheme : schemes) {
    for (const double beta : {1.0, 1.2, 7.0, std::numeric_limits<double>::infinity()}) {
      for (const auto& [gamma, eta] :
           {std::pair{0.7, 0.6}, {0.1, 0.9}, {2.0, 0.5}, {0.5, 1.0}, {1.0, 1.0}, {0.0, 0.6}}) {
        for (u32 trucks = 0; trucks <= sites; ++trucks) {
          for (u32 cars = 0; cars + trucks <= sites; ++cars)
            points.push_back({.scheme = scheme.id,
                              .sites = sites,
                              .cars = cars,
                              .trucks = trucks,
                              .beta = beta,
                              .gamma = gamma,
                              .eta = eta});
        }
      }
    }
  }
  return points;
}

TEST(ManyTrucks, MatchTheMasterEquation) {
  int compared = 0;
  for (const Point& point : all_small_points()) {
    if (!has_ring_velocities(point) || remembers_its_start(point)) continue;
    SCOPED_TRACE(describe(point));
    const Solution master = solve_master_equation(point, {});
    if (master.method.empty()) continue;
    const Solution closed = solve(point, {}, {.master_states = 0});
    ASSERT_EQ(closed.method, "closed form");
    expect_close({closed.v_car, closed.v_truck}, {master.v_car, master.v_truck}, 1e-10);
    if (point.scheme == Scheme::rsu || !std::isnan(closed.jam_length))
      expect_close({closed.jam_length}, {master.jam_length}, 1e-10);
    ++compared;
  }
  EXPECT_GT(compared, 1800);
}

/// Steady states that differ only by a turn of the ring, or that no observable can tell apart, are
/// left out: those with one truck on a blocked road, and those with only two kinds of site.
TEST(ManyTrucks, ManySteadyStatesAreWarnedOf) {
  int warned = 0;
  for (const Point& point : all_small_points()) {
    const bool only_turned = std::isinf(point.beta) && std::min(point.cars, point.trucks) == 1;
    if (point.cars == 0 || point.trucks == 0 || point.holes() == 0 || only_turned) continue;
    if (solve_master_equation(point, {}).gap != no_steady_state) continue;
    EXPECT_NE(start_dependence(point), "") << describe(point);
    ++warned;
  }
  EXPECT_GT(warned, 100);
}

/// The second order in 1/N is below the tolerance.
TEST(ManyTrucks, LargeRingsApproachTheLimit) {
  for (const Scheme solved : solved_schemes) {
    const std::string scheme = name_of(solved);
    for (const char* model :
         {"density=0.3 truck-density=0.2 beta=2.5", "density=0.6 truck-density=0.01 beta=9",
          "density=0.7 truck-density=0.3 beta=3", "density=0.0 truck-density=0.4 beta=3",
          "density=0.4 trucks=0", "density=0.3 trucks=1 beta=1.5", "density=0.3 trucks=3 beta=1.5",
          "density=0.3 trucks=1 beta=6", "density=0.3 trucks=3 beta=6"}) {
      SCOPED_TRACE(::testing::Message() << scheme << ' ' << model);
      const Table table =
          exact(unseeded_job_of(
                    fmt::format("scheme={} gamma=0.7 eta=0.6 sites=5e5,1e6,inf {}", scheme, model)))
              .points;
      for (const char* name : {"v_car", "v_truck"}) {
        expect_close({2 * table.number(1, name) - table.number(0, name)}, {table.number(2, name)},
                     1e-8);
      }
      if (scheme != "rsu" || table.number(0, "trucks") == 0) continue;
      const double small = table.number(0, "jam_length");
      const double large = table.number(1, "jam_length");
      if (std::isinf(table.number(2, "jam_length"))) {
        EXPECT_NEAR((large - small) / 5e5, table.number(2, "jam_fraction"), 1e-8);
      } else {
        expect_close({2 * large - small}, {table.number(2, "jam_length")}, 1e-7);
      }
    }
  }
}

/// Against the sum over jam lengths, which shares nothing with it.
TEST(ManyTrucks, TheRsuJamLengthKeepsItsDigitsWithOneTruck) {
  for (const double beta : {1.0, 2.0, 10.0 / 3, 8.0}) {
    const Point point{.scheme = Scheme::rsu,
                      .sites = 1'000'000,
                      .cars = 300'000,
                      .trucks = 1,
                      .beta = beta,
                      .gamma = 0.7};
    EXPECT_NEAR(rsu_jam_length(point) / solve(point, {}).jam_length, 1, 1e-8) << beta;
  }
}

/// Below beta_c the cars do not feel the truck, and above it the current falls.
TEST(ManyTrucks, TheSublatticeUpdateJamsAtBetaC) {
  const std::string model = "scheme=sublattice density=0.3 eta=0.6 ";
  const double critical =
      exact(unseeded_job_of(model + "sites=inf beta=2")).points.number(0, "beta_c");
  EXPECT_NEAR(1 / critical + 0.4 / (critical - 0.6), 2 * 0.3, 1e-14);
  const auto v_car = [&](const std::string& more) {
    const Table table = exact(unseeded_job_of(model + "sites=5e5,1e6 " + more)).points;
    return 2 * table.number(1, "v_car") - table.number(0, "v_car");
  };
  const double unhindered = v_car("trucks=0");
  EXPECT_NEAR(v_car(fmt::format("beta={}", 0.98 * critical)) / unhindered, 1, 1e-5);
  EXPECT_LT(v_car(fmt::format("beta={}", 1.02 * critical)) / unhindered, 0.99);
}

}  // namespace
}  // namespace contraflow::testing
