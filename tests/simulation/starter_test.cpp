#include <fmt/format.h>
#include <fmt/ranges.h>

#include "src/model/make_plan.hpp"
#include "src/stats/significance.hpp"
#include "src/theory/starts/forest_start.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

constexpr double four_standard_errors = 6e-5;

using Configuration = std::vector<std::uint8_t>;
using Distribution = std::map<Configuration, double>;

struct Rules {
  std::string scheme;
  int sites, cars, trucks;
  double beta, gamma, eta;

  [[nodiscard]] Job job(const std::string& more) const {
    return job_of(fmt::format(
        "scheme={} sites={} cars={} trucks={} beta={} gamma={} eta={} seed=1 backend=cpu {}",
        scheme, sites, cars, trucks, beta, gamma, eta, more));
  }

  void update_link(Distribution& weights, int left, double hop_probability) const {
    const Distribution before = weights;
    for (const auto& [from, weight] : before) {
      Configuration to = from;
      std::swap(to[left], to[(left + 1) % sites]);
      const int pair = 10 * from[left] + from[(left + 1) % sites];
      const double flow = weight * hop_probability *
                          (pair == 10   ? 1
                           : pair == 2  ? gamma
                           : pair == 12 ? 1 / beta
                                        : 0);
      weights[from] -= flow;
      weights[to] += flow;
    }
  }

  /// By repeated sweeps, sharing no code with the theory. Links updated in a random order have
  /// RSU's steady state.
  [[nodiscard]] Distribution steady_state() const {
    Configuration first(sites);
    std::fill_n(first.begin(), cars + trucks, 1);
    std::fill_n(first.begin(), trucks, 2);
    Distribution weights{{first, 1}};
    for (int sweep = 0; sweep < 500; ++sweep) {
      Distribution mixture;
      for (int step = 0; step < sites; ++step) {
        if (scheme == "bsu") update_link(weights, (2 * sites - 2 - step) % sites, eta);
        if (scheme == "fsu") update_link(weights, (sites - 1 + step) % sites, eta);
        if (scheme == "sublattice") update_link(weights, 2 * step % sites + 2 * step / sites, eta);
        if (scheme != "rsu") continue;
        Distribution updated = weights;
        update_link(updated, step, 1);
        for (const auto& [state, weight] : updated) mixture[state] += weight / sites;
      }
      if (scheme == "rsu") weights = mixture;
    }
    return weights;
  }
};

double p_value_of_fit(const Rules& rules, const std::string& start) {
  constexpr int replicas = 100'000;
  const Configuration all =
      Ensemble(rules.job(fmt::format("replicas={} start={}", replicas, start))).configurations();
  Distribution counts;
  for (auto ring = all.begin(); ring != all.end(); ring += rules.sites)
    ++counts[{ring, ring + rules.sites}];
  double chi_square = 0;
  double cells = 0;
  for (const auto& [state, probability] : rules.steady_state()) {
    if (probability < 1e-12 && !counts.contains(state)) continue;
    chi_square += std::pow(counts[state] - replicas * probability, 2) /
                  (replicas * std::max(probability, 1e-12));
    ++cells;
  }
  return chi_square_tail(chi_square, cells - 1);
}

TEST(StationaryStart, DrawsEveryConfigurationWithItsWeight) {
  for (const char* scheme : {"rsu", "bsu", "fsu"}) {
    for (const Rules& rules : std::vector<Rules>{{.scheme = scheme,
                                                  .sites = 6,
                                                  .cars = 2,
                                                  .trucks = 1,
                                                  .beta = 2.5,
                                                  .gamma = 0.7,
                                                  .eta = 0.6},
                                                 {.scheme = scheme,
                                                  .sites = 5,
                                                  .cars = 3,
                                                  .trucks = 1,
                                                  .beta = 1,
                                                  .gamma = 0.4,
                                                  .eta = 0.8},
                                                 {.scheme = scheme,
                                                  .sites = 5,
                                                  .cars = 2,
                                                  .trucks = 1,
                                                  .beta = 3,
                                                  .gamma = 1,
                                                  .eta = 1},
                                                 {.scheme = scheme,
                                                  .sites = 3,
                                                  .cars = 1,
                                                  .trucks = 1,
                                                  .beta = 2,
                                                  .gamma = 0.5,
                                                  .eta = 0.5},
                                                 {.scheme = scheme,
                                                  .sites = 6,
                                                  .cars = 3,
                                                  .trucks = 0,
                                                  .beta = 2,
                                                  .gamma = 1,
                                                  .eta = 0.7},
                                                 {.scheme = scheme,
                                                  .sites = 5,
                                                  .cars = 0,
                                                  .trucks = 1,
                                                  .beta = 2,
                                                  .gamma = 0.9,
                                                  .eta = 0.7},
                                                 {.scheme = scheme,
                                                  .sites = 5,
                                                  .cars = 4,
                                                  .trucks = 1,
                                                  .beta = 2,
                                                  .gamma = 0.9,
                                                  .eta = 0.7}}) {
      EXPECT_GT(p_value_of_fit(rules, "stationary"), four_standard_errors)
          << scheme << ", " << rules.sites << " sites, " << rules.cars << " cars";
    }
  }
}

/// In both phases, with alpha~ above and below 1, eta = 1, eta gamma = 1, one hole and no car.
LONG_TEST(StationaryStart, DrawsEveryConfigurationOfTheSublatticesWithItsWeight) {
  for (const Rules& rules : std::vector<Rules>{{"sublattice", 10, 4, 1, 2.5, 0.7, 0.6},
                                               {"sublattice", 10, 6, 1, 1, 0.2, 0.9},
                                               {"sublattice", 8, 3, 1, 9, 1.5, 0.5},
                                               {"sublattice", 8, 2, 1, 3, 0.6, 1},
                                               {"sublattice", 8, 5, 1, 2, 1, 1},
                                               {"sublattice", 6, 4, 1, 2, 0.9, 0.7},
                                               {"sublattice", 4, 1, 1, 2, 0.9, 0.7},
                                               {"sublattice", 6, 0, 1, 2, 0.9, 0.7}}) {
    EXPECT_GT(p_value_of_fit(rules, "stationary"), four_standard_errors)
        << rules.sites << " sites, " << rules.cars << " cars, beta " << rules.beta;
  }
}

/// Against the forests that serve any number of trucks. Free, critical and jammed; four standard
/// errors.
LONG_TEST(StationaryStart, BothDrawsOfLargeSublatticesAgree) {
  constexpr u32 rings = 2000;
  const Table counted = run_of(
                            "scheme=sublattice sites=3000 density=0.3,0.8 beta=1.1,2.5,9 eta=0.6,1 "
                            "gamma=0.7 sweeps=1 "
                            "replicas=2000")
                            .points;
  for (std::size_t row = 0; row < counted.rows(); ++row) {
    const Point point{.scheme = Scheme::sublattice,
                      .sites = 3000,
                      .cars = static_cast<u32>(counted.number(row, "cars")),
                      .beta = counted.number(row, "beta"),
                      .gamma = 0.7,
                      .eta = counted.number(row, "eta")};
    const ForestStart forest(point);
    double sum = 0;
    double squares = 0;
    for (u32 ring = 0; ring < rings; ++ring) {
      StartRandom random(key_of(2), ring);
      const std::vector<u8> sites = forest.draw(random);
      const std::size_t head = std::ranges::find(sites, truck) - sites.begin() + sites.size();
      u32 length = 0;
      while (sites[(head - 1 - length) % sites.size()] == car) ++length;
      sum += length;
      squares += 1.0 * length * length;
    }
    const double error = std::sqrt((squares - sum * sum / rings) / rings / (rings - 1));
    EXPECT_LT(std::abs(counted.number(row, "v_car_dev")), 4) << row;
    EXPECT_NEAR(counted.number(row, "jam_length"), sum / rings,
                4 * std::hypot(counted.number(row, "jam_length_err"), error))
        << row;
  }
}

class ForestStarts : public ::testing::TestWithParam<const char*> {};

/// With alpha~ above and below 1, eta = 1, eta gamma = 1, one hole, no hole and no car.
TEST_P(ForestStarts, DrawEveryConfigurationWithItsWeight) {
  const std::string scheme = GetParam();
  for (const Rules& rules : std::vector<Rules>{
           {.scheme = scheme,
            .sites = 6,
            .cars = 2,
            .trucks = 2,
            .beta = 2.5,
            .gamma = 0.7,
            .eta = 0.6},
           {.scheme = scheme,
            .sites = 8,
            .cars = 3,
            .trucks = 3,
            .beta = 1.5,
            .gamma = 0.9,
            .eta = 0.7},
           {.scheme = scheme,
            .sites = 6,
            .cars = 1,
            .trucks = 3,
            .beta = 1.2,
            .gamma = 0.3,
            .eta = 0.9},
           {.scheme = scheme,
            .sites = 6,
            .cars = 3,
            .trucks = 2,
            .beta = 6,
            .gamma = 0.5,
            .eta = 0.8},
           {.scheme = scheme,
            .sites = 6,
            .cars = 2,
            .trucks = 2,
            .beta = 3,
            .gamma = 0.6,
            .eta = 1},
           {.scheme = scheme, .sites = 6, .cars = 2, .trucks = 2, .beta = 2, .gamma = 1, .eta = 1},
           {.scheme = scheme,
            .sites = 6,
            .cars = 3,
            .trucks = 1,
            .beta = 2.5,
            .gamma = 0.7,
            .eta = 0.6},
           {.scheme = scheme,
            .sites = 6,
            .cars = 3,
            .trucks = 0,
            .beta = 2,
            .gamma = 1,
            .eta = 0.7},
           {.scheme = scheme,
            .sites = 6,
            .cars = 0,
            .trucks = 3,
            .beta = 2,
            .gamma = 0.9,
            .eta = 0.7},
           {.scheme = scheme,
            .sites = 6,
            .cars = 4,
            .trucks = 2,
            .beta = 2,
            .gamma = 0.9,
            .eta = 0.7}}) {
    EXPECT_GT(p_value_of_fit(rules, "stationary"), four_standard_errors)
        << rules.sites << " sites, " << rules.cars << " cars, " << rules.trucks << " trucks, beta "
        << rules.beta;
  }
}

/// The first sweep already has the exact velocities, and nothing has changed 1000 sweeps later.
/// Four standard errors.
TEST_P(ForestStarts, LargeRingsDoNotDrift) {
  for (const char* model : {"cars=600 trucks=400 beta=2.5 gamma=0.7", "cars=900 trucks=5 beta=20",
                            "cars=100 trucks=700 beta=3 gamma=0.05"}) {
    SCOPED_TRACE(model);
    const std::string settings = fmt::format(
        "scheme={} sites=2000 eta=0.6 start=stationary sweeps=1 {} ", GetParam(), model);
    const Table first = run_of(settings + "replicas=2000").points;
    const Table late = run_of(settings + "replicas=300 warmup=1000 seed=2").points;
    for (const std::string name : {"v_car", "v_truck", "jam_length"}) {
      EXPECT_NEAR(first.number(0, name), late.number(0, name),
                  4 * std::hypot(first.number(0, name + "_err"), late.number(0, name + "_err")))
          << name;
      if (name == "jam_length" && std::string(GetParam()) != "rsu") continue;
      EXPECT_LT(std::abs(first.number(0, name + "_dev")), 4) << name;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Long, ForestStarts, ::testing::Values("rsu", "bsu", "fsu", "sublattice"),
                         [](const auto& scheme) { return std::string(scheme.param); });

TEST(StationaryStart, KeepsItsVehiclesAtEveryCorner) {
  for (const char* scheme : {"rsu", "bsu", "fsu", "sublattice"}) {
    for (const char* corner : {"beta=inf gamma=0", "beta=inf eta=1", "beta=1e9 gamma=1e-6 eta=1e-6",
                               "beta=3 gamma=0 eta=1", "beta=1.0000001 eta=1"}) {
      for (const auto& [cars, trucks] :
           {std::pair{0, 40}, {40, 0}, {0, 0}, {37, 2}, {1, 38}, {9, 9}, {9, 1}, {38, 1}, {0, 1}}) {
        const Configuration all =
            Ensemble(job_of(fmt::format("scheme={} sites=40 cars={} trucks={} {} start=stationary "
                                        "replicas=50 seed=1 backend=cpu",
                                        scheme, cars, trucks, corner)))
                .configurations();
        EXPECT_EQ(std::ranges::count(all, 1), 50 * cars) << scheme << ' ' << corner;
        EXPECT_EQ(std::ranges::count(all, 2), 50 * trucks) << scheme << ' ' << corner;
      }
    }
  }
}

TEST(StationaryStart, ARandomStartFailsTheSameTest) {
  EXPECT_LT(p_value_of_fit({"bsu", 6, 2, 1, 2.5, 0.7, 0.6}, "random"), 1e-12);
}

/// Four standard errors, over all configurations.
TEST(Starts, RandomGivesAllConfigurationsTheSameWeight) {
  constexpr int replicas = 100'000;
  for (const auto& [model, kinds] : {std::pair{"sites=7 cars=2 trucks=2", 210},
                                     {"sites=7 cars=4 trucks=1 scheme=bsu", 105},
                                     {"sites=5 cars=2 trucks=4 lanes=2", 50},
                                     {"sites=70 cars=68 trucks=1 scheme=fsu", 4830}}) {
    const Ensemble rings(job_of(
        fmt::format("{} beta=2 start=random replicas={} seed=1 backend=cpu", model, replicas)));
    const Configuration all = rings.configurations();
    const auto sites = static_cast<std::ptrdiff_t>(rings.sites());
    Distribution counts;
    for (auto ring = all.begin(); ring != all.end(); ring += sites) ++counts[{ring, ring + sites}];
    ASSERT_EQ(counts.size(), kinds) << model;
    const double mean = static_cast<double>(replicas) / kinds;
    double chi_square = 0;
    for (const auto& [state, count] : counts) chi_square += std::pow(count - mean, 2) / mean;
    EXPECT_GT(chi_square_tail(chi_square, kinds - 1), four_standard_errors) << model;
  }
}

/// The first sweep of a ring of many words has the exact profile. Four and a half standard errors.
TEST(StationaryStart, OneTruckHasTheExactProfile) {
  const Table table = run_of(
                          "scheme=rsu,bsu,fsu sites=333 density=0.3,0.8 beta=1.5,6 eta=0.6 "
                          "sweeps=1 replicas=4000 observe=profile bin-width=30")
                          .points;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto array = [&](const char* name) {
      return std::get<Array>(table.at(row, name)).values;
    };
    for (std::size_t bin = 0; bin < array("profile").size(); ++bin) {
      const double error = std::max(array("profile_err")[bin], 1.0 / 4000);
      EXPECT_NEAR(array("profile")[bin], array("profile_exact")[bin], 4.5 * error)
          << row << ' ' << bin;
    }
  }
}

TEST(Starts, JamAndEvenAreWhatTheySay) {
  const Rules rules{"bsu", 9, 2, 1, 2, 1, 0.5};
  const auto ring = [&](const std::string& start) {
    const Configuration sites = Ensemble(rules.job("replicas=1 start=" + start)).configurations();
    return fmt::format("{0}{0}", fmt::join(sites, ""));
  };
  EXPECT_NE(ring("jam").find("112000000"), std::string::npos);
  EXPECT_NE(ring("even").find("100100200"), std::string::npos);
}

TEST(Starts, AutoIsStationaryOnOneLane) {
  const std::string settings = "trucks=1,2 sites=100 cars=30 beta=2 sweeps=4 ";
  const Table one = run_of(settings + "scheme=rsu,bsu,fsu,sublattice").points;
  for (std::size_t row = 0; row < 8; ++row) {
    EXPECT_EQ(std::get<std::string>(one.at(row, "start")), "stationary");
    EXPECT_EQ(one.number(row, "warmup"), 0);
  }
  EXPECT_EQ(std::get<std::string>(run_of(settings + "lanes=2").points.at(0, "start")), "random");
}

}  // namespace
}  // namespace contraflow::testing
