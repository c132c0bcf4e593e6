// A long jam has a narrow distribution, so its moments cancel to many digits. With 135 of them,
// even the derivatives can be taken numerically.
#include "src/stats/moment_ratios.hpp"

#include "src/stats/wide_real.hpp"

namespace contraflow {
namespace {

using Powers = std::array<WideReal, jam_powers>;

WideReal variance_of(const Powers& k) { return k[1] - k[0] * k[0]; }
WideReal skewness_of(const Powers& k) {
  const WideReal variance = variance_of(k);
  return (k[2] - 3 * k[0] * variance - k[0] * k[0] * k[0]) / (variance * sqrt(variance));
}
WideReal binder_of(const Powers& k) { return 1 - k[3] / (3 * k[1] * k[1]); }

using Formula = WideReal (*)(const Powers&);

/// The means of the powers, and the covariances of those means.
struct SampledPowers {
  Powers means{};
  std::array<Powers, jam_powers> covariances{};

  SampledPowers(const ReplicaStatistics& statistics, u32 first_slot, double samples) {
    constexpr u32 slots = jam_powers * jam_power_digits;
    const u64 replicas = statistics.replicas();
    const auto place = [](u32 slot) {
      return static_cast<int>(slot % jam_power_digits * digit_bits);
    };
    for (u32 one = 0; one < slots; ++one) {
      means[one / jam_power_digits] += ldexp(widened(statistics.sum(first_slot + one)), place(one));
      for (u32 other = 0; other < slots; ++other) {
        covariances[one / jam_power_digits][other / jam_power_digits] +=
            ldexp(widened(statistics.sum_of_products(first_slot + one, first_slot + other)),
                  place(one) + place(other));
      }
    }
    const WideReal all_samples = WideReal(samples) * replicas;
    for (u32 one = 0; one < jam_powers; ++one) {
      for (u32 other = 0; other < jam_powers; ++other) {
        WideReal& covariance = covariances[one][other];
        covariance = (covariance * replicas - means[one] * means[other]) /
                     (all_samples * all_samples * std::max<u64>(1, replicas - 1));
      }
    }
    for (WideReal& mean : means) mean /= all_samples;
  }

  [[nodiscard]] Estimate estimate(Formula formula) const {
    const WideReal step = ldexp(WideReal(1), -150);
    // The formula with two of the means moved by so many relative steps.
    const auto moved = [&](u32 one, int one_steps, u32 other, int other_steps) {
      Powers powers = means;
      powers[one] += one_steps * step * means[one];
      powers[other] += other_steps * step * means[other];
      return formula(powers);
    };
    const WideReal value = formula(means);
    Powers rises;
    for (u32 one = 0; one < jam_powers; ++one) rises[one] = moved(one, 1, one, 0) - value;
    WideReal variance = 0;
    WideReal bias = 0;
    for (u32 one = 0; one < jam_powers; ++one) {
      for (u32 other = 0; other < jam_powers; ++other) {
        const WideReal weight = covariances[one][other] / (step * step * means[one] * means[other]);
        variance += weight * rises[one] * rises[other];
        bias += weight * (moved(one, 1, other, 1) - value - rises[one] - rises[other]) / 2;
      }
    }
    return {(value - bias).convert_to<double>(),
            std::sqrt(std::max(0.0, variance.convert_to<double>()))};
  }
};

}  // namespace

std::array<double, moment_ratio_count> moment_ratios(
    long double centre, const std::array<long double, jam_powers>& means) {
  constexpr double rounding = 1e-11;  // of the means that the master equation gives
  // Pascal's triangle moves the centre to zero.
  std::array<WideReal, jam_powers + 1> moments{1, means[0], means[1], means[2], means[3]};
  for (u32 lowest = 1; lowest <= jam_powers; ++lowest) {
    for (u32 order = jam_powers; order >= lowest; --order)
      moments[order] += centre * moments[order - 1];
  }
  const Powers powers{moments[1], moments[2], moments[3], moments[4]};
  const bool varies = means[1] - means[0] * means[0] > rounding * means[1];
  const auto ratio = [&](Formula formula) { return formula(powers).convert_to<double>(); };
  return {varies ? ratio(variance_of) : 0, varies ? ratio(skewness_of) : unknown,
          powers[1] > 0 ? ratio(binder_of) : unknown};
}

std::array<Estimate, moment_ratio_count> moment_ratios(const ReplicaStatistics& statistics,
                                                       u32 first_slot, double samples) {
  if (statistics.replicas() == 0) return {};
  const SampledPowers powers(statistics, first_slot, samples);
  std::array<Estimate, moment_ratio_count> ratios{Estimate{0, 0}};
  if (without_trace(variance_of(powers.means), powers.means[1]) > 0)
    ratios = {powers.estimate(variance_of), powers.estimate(skewness_of)};
  if (powers.means[1] > 0) ratios[2] = powers.estimate(binder_of);
  if (statistics.replicas() == 1) {
    for (Estimate& ratio : ratios) ratio.error = unknown;
  }
  return ratios;
}

}  // namespace contraflow
