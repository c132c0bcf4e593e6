// Each estimator on input whose answer is known.
#include <bit>

#include "src/model/start_random.hpp"
#include "src/observables/solution.hpp"
#include "src/stats/autocorrelation.hpp"
#include "src/stats/crossing.hpp"
#include "src/stats/extrapolation.hpp"
#include "src/stats/replica_statistics.hpp"
#include "src/stats/wide_sums.hpp"
#include "src/theory/limit.hpp"
#include "src/theory/velocities.hpp"
#include "tests/support/reports.hpp"

namespace contraflow::testing {
namespace {

TEST(ReplicaStatistics, TakeCountersOfEitherSign) {
  const std::array<SlotPair, 1> products{{{0, 1}}};
  Moments moments(5);
  for (const std::array<i64, 2> signed_tallies : {std::array<i64, 2>{-7, 2}, {3, -9}, {-4, -1}}) {
    const auto tallies = std::bit_cast<std::array<u64, 2>>(signed_tallies);
    for (u64 index = 0; index < moments.size(); ++index)
      moments[index] += moment_term(tallies.data(), 2, products.data(), index);
  }
  // The differences are -9, 12 and -3.
  const Estimate difference =
      ReplicaStatistics(2, products, moments, 3).combination({{0, 1}, {1, -1}});
  EXPECT_NEAR(difference.value, 0, 1e-15);
  EXPECT_NEAR(difference.error, std::sqrt((81 + 144 + 9) / 6.0), 1e-14);
  EXPECT_NEAR(ReplicaStatistics(2, products, moments, 3).mean(0).value, -8 / 3.0, 1e-15);
}

/// A sign that is kept with probability p has tau = p / (2 - 2p).
TEST(Autocorrelation, FindsTheTimeOfATelegraphProcess) {
  constexpr int replicas = 800;
  constexpr int samples = 2000;
  StartRandom random({1, 0}, 0);
  for (const double keep : {0.5, 0.9, 0.97}) {
    std::vector<double> means(replicas);
    for (double& mean : means) {
      double sign = random.below(2) == 0 ? 1 : -1;
      for (int sample = 0; sample < samples; ++sample)
        mean += (sign *= random.fraction() < keep ? 1 : -1) / samples;
    }
    const Estimate tau = autocorrelation_time(1, {0, root_mean_square(means) / std::sqrt(replicas)},
                                              replicas, samples);
    EXPECT_NEAR(tau.value, keep / (2 - 2 * keep), 4 * tau.error);
    EXPECT_LT(tau.error, 0.06 * tau.value);
  }
}

Point ring_of(Scheme scheme, u32 sites, double density, double beta) {
  return {.scheme = scheme,
          .sites = sites,
          .cars = static_cast<u32>(std::lround(density * sites)),
          .trucks = 1,
          .beta = beta,
          .gamma = 0.7,
          .eta = 0.6,
          .asked_density = density};
}

/// With exact input only the finite-size error is left, and it must cover the true limit.
TEST(Extrapolation, CoversTheLimitAtEveryDistanceFromTheTransition) {
  std::map<Regime::Kind, int> met;
  for (const Scheme scheme : {Scheme::rsu, Scheme::bsu, Scheme::fsu}) {
    for (const double density : {0.1, 0.3, 0.6}) {
      for (const u32 smallest : {50U, 200U, 2000U}) {
        for (const double distance : {-0.3, -0.15, -0.07, -0.03, -0.01, -0.003, 0.0, 0.003, 0.01,
                                      0.03, 0.07, 0.15, 0.3, 1.0}) {
          Point point = ring_of(scheme, infinite_sites, density, 1);
          point.beta = std::max(1.0, critical_beta(point) * (1 + distance));
          std::array<std::vector<Sample>, 4> samples;
          for (const u32 sites : {smallest, 2 * smallest, 4 * smallest}) {
            const Solution ring = solve(ring_of(scheme, sites, density, point.beta), {});
            const std::array values{ring.v_car, ring.v_truck, ring.jam_length / sites,
                                    ring.jam_length};
            for (std::size_t index = 0; index < 4; ++index)
              samples[index].push_back({static_cast<double>(sites), {values[index], 1e-9}});
          }
          const Regime regime = diagnose_regime(samples[3]);
          ++met[regime.kind];
          const Velocities limit = limit_velocities(point);
          const std::array wanted{limit.car, limit.truck, jam_fraction(point)};
          for (std::size_t index = 0; index < 3; ++index) {
            const Estimate found = extrapolate(samples[index], regime).limit;
            EXPECT_NEAR(found.value, wanted[index], 2 * found.error)
                << describe(point) << ", density " << density << " from " << smallest << ": "
                << index << ' ' << regime.form();
          }
        }
      }
    }
  }
  EXPECT_EQ(met.size(), 3);
}

/// The statistical error of a search is several times this bound.
TEST(Crossing, LiesNearTheExactTransitionWithExactInput) {
  for (const Scheme scheme : {Scheme::rsu, Scheme::bsu, Scheme::fsu}) {
    for (const double density : {0.2, 0.3, 0.4, 0.5, 0.6}) {
      const double exact = std::log(critical_beta(ring_of(scheme, infinite_sites, density, 1)));
      Ladder ladder;
      for (u32 rung = 0; rung < rung_count; ++rung) {
        for (const double place : {-0.01, 0.0, 0.005, 0.02}) {
          const Point point = ring_of(scheme, 10U << (2 * rung), density, std::exp(exact + place));
          ladder[rung].push_back({exact + place, {solve(point, {}).jam_length, 1e-3}});
        }
      }
      const Crossing crossing = find_crossing(ladder, exact - 0.01, exact + 0.02);
      EXPECT_TRUE(crossing.enclosed);
      EXPECT_NEAR(crossing.place.value, exact, 1.5e-3);
    }
  }
}

TEST(WideSums, KeepSmallCumulantsOfHugeCounts) {
  const auto cumulants_around = [](u64 offset) {
    std::vector<u128> sums(power_sum_words);
    for (const u64 count : {0, 1, 1, 2, 6}) add_powers(offset + count, sums);
    return cumulants_of(sums, 5);
  };
  const Cumulants small = cumulants_around(0);
  EXPECT_DOUBLE_EQ(small.variance.value, 22.0 / 4);
  EXPECT_DOUBLE_EQ(small.third.value, 54.0 * 5 / 4 / 3);
  const Cumulants huge = cumulants_around((u64{1} << 61) - 12345);
  for (const auto member : {&Cumulants::variance, &Cumulants::third}) {
    EXPECT_DOUBLE_EQ((huge.*member).value, (small.*member).value);
    EXPECT_DOUBLE_EQ((huge.*member).error, (small.*member).error);
  }
}

/// With a = b^2 this is the variance of b.
TEST(WideSums, TakeASquareFromAMeanWithoutLoss) {
  const auto variance_around = [](u64 offset) {
    std::vector<u128> sums(pair_sum_words);
    for (const u64 count : {0, 1, 1, 2, 6})
      add_pair(u128{offset + count} * (offset + count), offset + count, sums);
    return mean_less_square(sums, 5, 1);
  };
  EXPECT_DOUBLE_EQ(variance_around(0).value, 22.0 / 4);
  EXPECT_DOUBLE_EQ(variance_around(u64{1} << 61).value, 22.0 / 4);
  EXPECT_DOUBLE_EQ(variance_around(u64{1} << 61).error, variance_around(0).error);
}

}  // namespace
}  // namespace contraflow::testing
