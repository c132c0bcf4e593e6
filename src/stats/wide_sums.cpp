#include "src/stats/wide_sums.hpp"

#include <array>

#include "src/stats/wide_real.hpp"

namespace contraflow {
namespace {

/// Adds `digits` times `factor` to the sums, and leaves that product in `digits`, whose last must
/// be zero.
void add_multiple(std::span<u64> digits, u64 factor, std::span<u128> sums) {
  u64 carry = 0;
  for (std::size_t place = 0; place < digits.size(); ++place) {
    const u128 product = u128{digits[place]} * factor + carry;
    digits[place] = static_cast<u64>(product);
    carry = static_cast<u64>(product >> 64);
    sums[place] += digits[place];
  }
}

/// The mean of the sum of so many digits at the front of `sums`, which loses them.
WideReal take_mean(std::span<const u128>& sums, std::size_t digits, u64 count) {
  WideReal total = 0;
  for (int place = 0; place < static_cast<int>(digits); ++place) {
    total += ldexp(widened(sums[place]), 64 * place);
  }
  sums = sums.subspan(digits);
  return total / count;
}

}  // namespace

void add_powers(u64 q, std::span<u128> sums) {
  std::array<u64, 6> power{1};
  for (std::size_t digits = 1; digits <= power.size(); ++digits) {
    add_multiple(std::span(power).first(digits), q, sums);
    sums = sums.subspan(digits);
  }
}

Cumulants cumulants_of(std::span<const u128> power_sums, u64 count) {
  if (count < 3) return {};
  std::array<WideReal, 7> moments{1};
  for (std::size_t order = 1; order < moments.size(); ++order)
    moments[order] = take_mean(power_sums, order, count);
  const std::array<WideReal, 7> raw = moments;
  // Pascal's triangle turns them into central ones.
  for (std::size_t lowest = 1; lowest < moments.size(); ++lowest) {
    for (std::size_t order = moments.size() - 1; order >= lowest; --order)
      moments[order] -= raw[1] * moments[order - 1];
  }
  const auto central = [&](std::size_t order) { return without_trace(moments[order], raw[order]); };
  const double m2 = central(2);
  const double m3 = central(3);
  const double m4 = central(4);
  const auto n = static_cast<double>(count);
  const double variance = m2 * n / (n - 1);
  // A sample that misses the tails underrates both a cumulant and its error. The terms in 1 / n
  // make up for that in a normal distribution.
  const double scatter2 = m4 - m2 * m2 * (n - 3) / (n - 1) + 16 * variance * variance / n;
  const double scatter3 =
      central(6) - m3 * m3 - 6 * m4 * m2 + 9 * m2 * m2 * m2 + 60 * std::pow(variance, 3) / n;
  return {{raw[1].convert_to<double>(), std::sqrt(variance / n)},
          {variance, std::sqrt(scatter2 / n)},
          {m3 * n * n / (n - 1) / (n - 2), std::sqrt(scatter3 / n)}};
}

void add_pair(u128 a, u64 b, std::span<u128> sums) {
  const auto low = static_cast<u64>(a);
  const auto high = static_cast<u64>(a >> 64);
  const auto add = [&](std::array<u64, 3> digits, std::size_t count, u64 factor, std::size_t at) {
    add_multiple(std::span(digits).first(count), factor, sums.subspan(at));
  };
  add({low, high}, 2, 1, 0);
  add({b}, 1, 1, 2);
  add({low, high}, 3, low, 3);
  add({low, high}, 3, high, 4);
  add({low, high}, 3, b, 7);
  add({b}, 2, b, 10);
}

Estimate mean_less_square(std::span<const u128> pair_sums, u64 count, u64 divisor) {
  if (count < 2) return {};
  const WideReal a = take_mean(pair_sums, 2, count);
  const WideReal b = take_mean(pair_sums, 1, count);
  const WideReal aa = take_mean(pair_sums, 4, count);
  const WideReal ab = take_mean(pair_sums, 3, count);
  const WideReal bb = take_mean(pair_sums, 2, count);
  const WideReal weight = WideReal(1) / divisor;
  const WideReal slope = 2 * weight * b;
  const WideReal scatter = aa - a * a - 2 * slope * (ab - a * b) + slope * slope * (bb - b * b);
  return {without_trace(a - weight * (b * b - (bb - b * b) / (count - 1)), a),
          std::sqrt(without_trace(scatter, aa) / static_cast<double>(count - 1))};
}

}  // namespace contraflow
