// The exact starts of the open TASEP and of the parallel update, against chains that are iterated
// here. A state is a number whose bit i is a vehicle on site i + 1.
#include <fmt/format.h>

#include <bit>

#include "src/stats/significance.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

constexpr unsigned road_sites = 7;
constexpr unsigned road_states = 1U << road_sites;
constexpr double least_p_value = 6e-5;  // four standard errors

using Weights = std::vector<double>;

/// `jumps(state, flow)` calls `flow` with each other state and its probability in one step.
Weights steady_state(unsigned first, const auto& jumps) {
  Weights weights(road_states);
  weights[first] = 1;
  for (int step = 0; step < 5000; ++step) {
    const Weights before = weights;
    for (unsigned from = 0; from < road_states; ++from) {
      jumps(from, [&](unsigned to, double probability) {
        weights[from] -= before[from] * probability;
        weights[to] += before[from] * probability;
      });
    }
  }
  return weights;
}

double p_value_of_fit(const std::string& settings, const Weights& weights,
                      bool is_mirrored = false) {
  constexpr int replicas = 200'000;
  const std::vector<std::uint8_t> all =
      Ensemble(job_of(fmt::format("sites={} replicas={} start=stationary {}", road_sites, replicas,
                                  settings)))
          .configurations();
  Weights counts(road_states);
  for (std::size_t first = 0; first < all.size(); first += road_sites) {
    unsigned state = 0;
    for (unsigned site = 0; site < road_sites; ++site)
      state |= (all[first + site] != 0 ? 1U : 0U) << (is_mirrored ? road_sites - 1 - site : site);
    ++counts[state];
  }
  double chi_square = 0;
  double cells = 0;
  for (unsigned state = 0; state < road_states; ++state) {
    if (weights[state] < 1e-12 && counts[state] == 0) continue;
    const double expected = replicas * std::max(weights[state], 1e-12);
    chi_square += std::pow(counts[state] - expected, 2) / expected;
    ++cells;
  }
  return chi_square_tail(chi_square, cells - 1);
}

Weights open_road(double entry, double exit) {
  return steady_state(0, [&](unsigned state, const auto& flow) {
    constexpr double step = 1.0 / (road_sites + 1);
    if (state % 2 == 0) flow(state + 1, step * entry);
    if (state >= road_states / 2) flow(state - road_states / 2, step * exit);
    for (unsigned site = 0; site + 1 < road_sites; ++site) {
      if ((state >> site & 3) == 1) flow(state ^ 3U << site, step);
    }
  });
}

TEST(StationaryStart, DrawsEveryOpenRoadWithItsWeight) {
  for (const auto& [entry, exit] :
       {std::pair{1.0, 1.0}, {0.3, 1.0}, {1.0, 0.3}, {0.3, 0.3}, {0.25, 0.6}, {0.8, 0.35}}) {
    EXPECT_GT(p_value_of_fit(fmt::format("road=open car_entry={} car_exit={}", entry, exit),
                             open_road(entry, exit)),
              least_p_value)
        << entry << ' ' << exit;
  }
  EXPECT_GT(p_value_of_fit("road=open car_entry=0 gamma=2 truck_entry=0.5 truck_exit=1.2 beta=1",
                           open_road(0.25, 0.6), true),
            least_p_value);
}

TEST(StationaryStart, DrawsEveryParallelRingWithItsWeight) {
  const auto turned = [](unsigned state) {
    return (state << 1 | state >> (road_sites - 1)) % road_states;
  };
  for (const auto& [cars, eta] : {std::pair{1, 0.5}, {3, 0.2}, {4, 0.9}, {6, 0.5}}) {
    const Weights weights =
        steady_state((1U << cars) - 1, [&, p = eta](unsigned state, const auto& flow) {
          const unsigned targets = turned(state) & ~state;
          for (unsigned taken = targets; taken != 0; taken = (taken - 1) & targets) {
            const unsigned left = (taken >> 1 | taken << (road_sites - 1)) % road_states;
            flow(state ^ taken ^ left, std::pow(p, std::popcount(taken)) *
                                           std::pow(1 - p, std::popcount(targets ^ taken)));
          }
        });
    EXPECT_GT(
        p_value_of_fit(fmt::format("scheme=parallel trucks=0 cars={} eta={}", cars, eta), weights),
        least_p_value)
        << cars;
  }
}

TEST(StationaryStart, CoversEmptyAndFullParallelRings) {
  const Table table = run_of(
                          "scheme=parallel sites=10 trucks=0 cars=0,10 start=stationary sweeps=4 "
                          "observe=occupancy")
                          .points;
  expect_close(numbers(table, "occupancy_car", 0), std::vector<double>(10, 0), 0);
  expect_close(numbers(table, "occupancy_car", 1), std::vector<double>(10, 1), 0);
}

TEST(StationaryStart, GivesTheCurrentOfLongRoadsAtOnce) {
  for (const std::string road : {"road=open car_entry=1,0.5,0.2,1e-3 car_exit=1,0.2",
                                 "scheme=parallel trucks=0 density=0.01,0.5 eta=0.1,0.999"}) {
    const Table table = run_of(road + " sites=20000 sweeps=2 replicas=200").points;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      EXPECT_EQ(table.number(row, "warmup"), 0);
      EXPECT_LT(std::abs(table.number(row, "current_dev")), 4) << road << row;
    }
  }
}

}  // namespace
}  // namespace contraflow::testing
