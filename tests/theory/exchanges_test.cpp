// Backward moves and quick passing. Simulated values must lie within 4.5 standard errors.
#include "src/theory/exchanges.hpp"

#include <fmt/format.h>

#include "src/observables/list.hpp"
#include "src/observables/solution.hpp"
#include "src/results/run_state.hpp"
#include "src/simulation/starter.hpp"
#include "src/stats/significance.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/master/state_space.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

Table exact_of(const std::string& settings) { return exact(unseeded_job_of(settings)).points; }

std::string with_observables(const Reference& reference) {
  const bool has_beta = reference.settings.find("beta") != std::string::npos;
  const bool has_trucks = reference.settings.find("trucks") != std::string::npos;
  if (reference.values.contains("occupancy_car")) return reference.settings + " observe=occupancy";
  return reference.settings + (has_beta ? "" : " beta=1") +
         (has_trucks ? " observe=profile" : " trucks=0");
}

TEST(Exchanges, ExactValuesMatchTheReferences) {
  const std::vector<Reference> references = read_references("exchanges");
  ASSERT_EQ(references.size(), 9);
  for (const Reference& reference : references) {
    SCOPED_TRACE(reference.settings);
    const Table table = exact_of(with_observables(reference));
    for (const auto& [name, values] : reference.values) {
      const std::vector<double> found = numbers(table, name);
      ASSERT_EQ(found.size(), values.size()) << name;
      for (std::size_t bin = 0; bin < values.size(); ++bin)
        EXPECT_NEAR(found[bin], values[bin], 1e-9) << name;
    }
  }
}

TEST(Exchanges, AbsentTrucksTakeNoAttempts) {
  const auto attempts = [](const Point& point, Start start) {
    return PointRun({point, start, {.sweeps = 1}}).plan.attempts_per_sweep;
  };
  const Point ring{.sites = 50, .cars = 9, .trucks = 0, .beta = 0.001, .gamma = 1000};
  EXPECT_EQ(attempts(ring, Start::random), 9);
  const Point road{.sites = 50, .trucks = 0, .road = Road::open, .swap_back = 1000};
  EXPECT_LT(attempts(road, Start::empty), 100);
  EXPECT_GT(attempts(road, Start::trucks), 49'000);
}

TEST(Exchanges, RunsMatchTheReferences) {
  for (const Reference& reference : read_references("exchanges")) {
    for (const char* way : {" sweeps=4000", " sweeps=500 replicas=32 multispin=true"}) {
      SCOPED_TRACE(reference.settings + way);
      const Table table = run_of(with_observables(reference) + way).points;
      for (const auto& [name, values] : reference.values) {
        const std::vector<double> found = numbers(table, name);
        const std::vector<double> errors = numbers(table, name + "_err");
        ASSERT_EQ(found.size(), values.size()) << name;
        for (std::size_t bin = 0; bin < values.size(); ++bin)
          EXPECT_NEAR(found[bin], values[bin], 4.5 * errors[bin] + 1e-9) << name;
      }
    }
  }
}

void add_every_filling(Point point, std::vector<Point>& points) {
  for (point.trucks = 0; point.trucks <= point.sites; ++point.trucks) {
    for (point.cars = 0; point.cars + point.trucks <= point.sites; ++point.cars)
      points.push_back(point);
  }
}

/// With sure swaps, and with sure trucks too.
std::vector<Point> quick_passing() {
  std::vector<Point> points;
  for (const SchemeTraits& scheme : schemes) {
    for (const auto& [beta, gamma, eta] : {std::tuple{0.7, 0.6, 0.4},
                                           {0.001, 3.0, 0.0005},
                                           {0.5, 0.7, 0.5},
                                           {0.5, 2.0, 0.5},
                                           {0.8, 2.0, 0.5},
                                           {0.6, 0.0, 0.5}}) {
      add_every_filling({.scheme = scheme.id, .sites = 6, .beta = beta, .gamma = gamma, .eta = eta},
                        points);
    }
  }
  return points;
}

/// Every table with these rates, which include uniform rings, slow vehicles and platoons.
std::vector<Point> backward_tables() {
  std::vector<Point> points;
  for (u32 code = 1; code < 108; ++code) {
    const Point table{.sites = 6,
                      .beta = std::array{1.0, 0.4, infinity}[code / 36],
                      .gamma = code / 18 % 2 * 1.5,
                      .car_back = code % 2 * 0.5,
                      .truck_back = std::array{0.0, 0.3, 1.5}[code / 2 % 3],
                      .swap_back = std::array{0.0, 0.5, 2.0}[code / 6 % 3]};
    if (table.goes_back()) add_every_filling(table, points);
  }
  return points;
}

int compare_closed_forms(const std::vector<Point>& points) {
  int compared = 0;
  for (const Point& point : points) {
    if (!has_ring_velocities(point) || remembers_its_start(point)) continue;
    SCOPED_TRACE(describe(point));
    Observation observation{.pair_x = {0, 1, 3}};
    for (const Observable id :
         {Observable::profile, Observable::conditional_profile, Observable::pair,
          Observable::jam_distribution, Observable::truck_distance, Observable::jam_moments})
      observation.choose(id);
    const Solution master = solve_master_equation(point, observation);
    if (master.method.empty()) continue;
    const Solution closed = solve(point, observation, {.master_states = 0});
    const auto expect_same = [](double found, double wanted, std::string_view name) {
      if (std::isnan(found) || std::isnan(wanted)) return;
      EXPECT_NEAR(found, wanted, 1e-7 * (1 + std::abs(wanted))) << name;
    };
    EXPECT_EQ(std::isnan(closed.v_car), point.cars == 0);
    expect_same(closed.v_car, master.v_car, "v_car");
    expect_same(closed.v_truck, master.v_truck, "v_truck");
    expect_same(closed.jam_length, master.jam_length, "jam_length");
    for (const Definition* observable : wanted(observation)) {
      const std::vector<double>& values = closed.of(observable->id);
      for (std::size_t bin = 0; bin < values.size(); ++bin)
        expect_same(values[bin], master.of(observable->id).at(bin), observable->quantity.name);
    }
    ++compared;
  }
  return compared;
}

TEST(Exchanges, ClosedFormsMatchTheMasterEquation) {
  EXPECT_GT(compare_closed_forms(quick_passing()), 500);
  EXPECT_GT(compare_closed_forms(backward_tables()), 1500);
}

/// Steady states that differ only by a turn of the ring are left out.
TEST(Exchanges, ManySteadyStatesAreWarnedOf) {
  int warned = 0;
  for (const std::vector<Point>& points : {quick_passing(), backward_tables()}) {
    for (const Point& point : points) {
      const u32 rarest = std::min({point.cars, point.trucks, point.holes()});
      if (rarest < (point.goes_back() ? 2 : 1)) continue;
      const bool has_many = solve_master_equation(point, {}).gap == no_steady_state;
      if (has_many || point.goes_back()) {
        EXPECT_EQ(!start_dependence(point).empty(), has_many) << describe(point);
      }
      warned += has_many ? 1 : 0;
    }
  }
  EXPECT_GT(warned, 30);
}

/// Empty unless the steady state is unique.
std::optional<double> p_value_of_starts(const Point& point) {
  constexpr u32 draws = 10'000;
  const StateSpace space(point);
  double work = infinity;
  const std::vector<double> weights =
      stationary_distribution(space.stages(), space.states().size(), point.sites, work)[0];
  if (weights.empty()) return std::nullopt;
  const PointRun run({.point = point, .schedule = {.sweeps = 1}});
  Batch rings = run.batch({0, draws});
  Starter(point, Start::stationary).fill(rings, 1);
  std::map<RingState, double> counts;
  for (u32 draw = 0; draw < draws; ++draw) {
    RingState state{};
    for (u32 index = 0; index < point.sites; ++index) {
      const u64 occupant = rings.ring(draw).occupant(run.plan.bit_of(index));
      state = {state.cars | (occupant & car) << index, state.trucks | occupant / truck << index};
    }
    ++counts[state];
  }
  // States that are expected less than five times share a cell, to which five more are added.
  double chi_square = 0;
  double cells = 0;
  std::array<double, 2> rare{5, 5};
  for (std::size_t index = 0; index < weights.size(); ++index) {
    const double seen = counts[space.states()[index]];
    const double expected = draws * weights[index];
    if (expected < 5) rare = {rare[0] + seen, rare[1] + expected};
    if (expected >= 5) chi_square += std::pow(seen - expected, 2) / expected, ++cells;
  }
  return chi_square_tail(chi_square + std::pow(rare[0] - rare[1], 2) / rare[1], cells);
}

/// The bound is one false alarm in a thousand, for all points together.
TEST(Exchanges, StartsHaveTheWeightsOfTheMasterEquation) {
  int compared = 0;
  for (const std::vector<Point>& points : {quick_passing(), backward_tables()}) {
    for (const Point& point : points) {
      if (!has_stationary_start(point) || point.cars % 3 != 2 || point.trucks % 3 == 0) continue;
      const std::optional<double> p_value = p_value_of_starts(point);
      EXPECT_GT(p_value.value_or(1), 1e-3 / 500) << describe(point);
      compared += p_value ? 1 : 0;
    }
  }
  EXPECT_GT(compared, 200);
  EXPECT_LT(compared, 500);
}

/// The gap ahead of a vehicle with the rate p has the weight p^-gap.
TEST(Exchanges, PlatoonsMoveAtTheRatioOfTwoSymmetricPolynomials) {
  for (const auto& [cars, slow, speed] : {std::tuple{30, 1, 0.4}, {20, 7, 0.7}, {5, 40, 2.5}}) {
    std::vector<double> polynomials(100 - cars - slow + 1);
    polynomials[0] = 1;
    for (int vehicle = 0; vehicle < cars + slow; ++vehicle) {
      for (std::size_t degree = 1; degree < polynomials.size(); ++degree)
        polynomials[degree] += polynomials[degree - 1] / (vehicle < cars ? 1 : speed);
    }
    const double velocity = polynomials[polynomials.size() - 2] / polynomials.back();
    const Table table = exact_of(fmt::format(
        "sites=100 cars={} trucks={} gamma=0 beta=inf truck-back={}", cars, slow, speed));
    EXPECT_NEAR(table.number(0, "v_car"), velocity, 1e-12);
    EXPECT_NEAR(table.number(0, "v_truck"), -velocity, 1e-12);
  }
}

/// The second order in 1/N is below the tolerance.
TEST(Exchanges, LargeRingsApproachTheLimit) {
  std::vector<std::string> models{
      "density=0.3 trucks=0 car-back=0.4",
      "density=0.3 truck-density=0.2 beta=1 car-back=1.2 swap-back=0.2"};
  for (const char* trucks : {"trucks=1", "trucks=3", "truck-density=0.1"}) {
    for (const char* rates :
         {"beta=5 truck-back=0.4", "beta=1.5 truck-back=0.4", "beta=5 truck-back=1.3",
          "beta=0.5 truck-back=0.9", "beta=inf truck-back=0.4", "beta=inf truck-back=0.8"})
      models.push_back(fmt::format("density=0.3 gamma=0 {} {}", trucks, rates));
    for (const char* scheme : {"rsu", "bsu", "fsu", "sublattice"}) {
      for (const char* beta : {"0.4", "0.25"})
        models.push_back(
            fmt::format("density=0.8 eta=0.25 scheme={} {} beta={}", scheme, trucks, beta));
    }
  }
  for (const std::string& model : models) {
    const Table table = exact_of("sites=1e5,2e5,inf " + model);
    for (const std::string name : {"v_car", "v_truck", "jam_length"}) {
      if (name != "v_car" && (table.find(name) == nullptr ||
                              std::isnan(table.number(0, name) + table.number(2, name))))
        continue;
      EXPECT_NEAR(2 * table.number(1, name) - table.number(0, name), table.number(2, name), 1e-6)
          << model << ' ' << name;
    }
  }
}

/// Below beta = 1 the factor of a jam grows as beta^-k, which no floating-point number could hold.
TEST(Exchanges, QuickPassingHasItsProfileOnALargeRing) {
  for (const char* scheme : {"scheme=rsu", "scheme=bsu eta=0.001", "scheme=fsu eta=0.001"}) {
    const Table table = exact_of(fmt::format(
        "sites=1e6,inf density=0.99 beta=0.001 observe=profile,jam_distribution {}", scheme));
    for (const char* name : {"profile", "jam_distribution"}) {
      for (const std::size_t x : {0, 1, 30, 500})
        EXPECT_NEAR(numbers(table, name, 0).at(x), numbers(table, name, 1).at(x), 1e-5) << scheme;
    }
  }
}

TEST(Exchanges, ShowNoTheoryOfForwardMoves) {
  for (const char* model : {"sites=500,inf density=0.3 beta=6 car-back=0.1",
                            "sites=500,inf density=0.3 beta=6 swap-back=1e-6",
                            "sites=500,inf road=open car-entry=0.2 car-back=0.5"}) {
    const Table table = exact_of(model);
    for (const std::size_t row : {0, 1}) {
      EXPECT_NE(warnings_of(table, row), "");
      for (const char* name : {"v_car", "current", "jam_length", "beta_c", "current_limit"})
        EXPECT_TRUE(table.find(name) == nullptr || std::isnan(table.number(row, name))) << name;
    }
  }
}

}  // namespace
}  // namespace contraflow::testing
