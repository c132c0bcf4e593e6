#include <fmt/format.h>

#include "src/stats/significance.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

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

  void update_link(Distribution& weights, int left, double pace) const {
    const Distribution before = weights;
    for (const auto& [from, weight] : before) {
      Configuration to = from;
      std::swap(to[left], to[(left + 1) % sites]);
      const int pair = 10 * from[left] + from[(left + 1) % sites];
      const double flow = weight * pace *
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
        Distribution updated = weights;
        if (scheme == "rsu") update_link(updated, step, 1);
        for (const auto& [state, weight] : updated) mixture[state] += weight / sites;
      }
      if (scheme == "rsu") weights = mixture;
    }
    return weights;
  }
};

double chance_of_fit(const Rules& rules, const std::string& start) {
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
  constexpr double four_standard_errors = 6e-5;
  for (const char* scheme : {"rsu", "bsu", "fsu"}) {
    for (const Rules& rules : std::vector<Rules>{{scheme, 6, 2, 1, 2.5, 0.7, 0.6},
                                                 {scheme, 5, 3, 1, 1, 0.4, 0.8},
                                                 {scheme, 5, 2, 1, 3, 1, 1},
                                                 {scheme, 3, 1, 1, 2, 0.5, 0.5},
                                                 {scheme, 6, 3, 0, 2, 1, 0.7},
                                                 {scheme, 5, 0, 1, 2, 0.9, 0.7},
                                                 {scheme, 5, 4, 1, 2, 0.9, 0.7}}) {
      EXPECT_GT(chance_of_fit(rules, "stationary"), four_standard_errors)
          << scheme << ", " << rules.sites << " sites, " << rules.cars << " cars";
    }
  }
}

TEST(StationaryStart, ARandomStartFailsTheSameTest) {
  EXPECT_LT(chance_of_fit({"bsu", 6, 2, 1, 2.5, 0.7, 0.6}, "random"), 1e-12);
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

TEST(Starts, AutoIsStationaryWhereThatExists) {
  const Table table =
      run_of("scheme=bsu,sublattice trucks=1,2 sites=100 cars=30 beta=2 sweeps=4").points;
  for (std::size_t row = 0; row < 4; ++row) {
    EXPECT_EQ(std::get<std::string>(table.at(row, "start")), row == 0 ? "stationary" : "random");
    EXPECT_EQ(table.number(row, "warmup"), row == 0 ? 0 : 8 * (100 + 32) / 0.5);
  }
}

}  // namespace
}  // namespace contraflow::testing
