#include "src/stats/replica_statistics.hpp"

#include <cassert>
#include <cmath>

namespace contraflow {

void add_all_pairs(u32 first_slot, u32 count, std::vector<SlotPair>& products) {
  for (u32 one = first_slot; one < first_slot + count; ++one) {
    for (u32 other = one + 1; other < first_slot + count; ++other) products.push_back({one, other});
  }
}

long double ReplicaStatistics::average(u32 slot) const {
  return static_cast<long double>(static_cast<i128>(moments_[slot])) / replicas_;
}

u128 ReplicaStatistics::sum_of_products(u32 one, u32 other) const {
  if (one == other) return moments_[slots_ + one];
  const auto key = [](SlotPair pair) { return std::pair{pair.first, pair.second}; };
  const auto wanted = std::pair{std::min(one, other), std::max(one, other)};
  const auto found = std::ranges::lower_bound(products_, wanted, {}, key);
  assert(found != products_.end() && key(*found) == wanted);
  return moments_[2 * slots_ + (found - products_.begin())];
}

long double ReplicaStatistics::covariance_of_means(u32 one, u32 other) const {
  // Centred on the means' whole parts in integers, so that nothing cancels in floating point.
  const auto whole = [&](u32 slot) {
    return static_cast<u128>(static_cast<i128>(moments_[slot]) / replicas_);
  };
  const auto rest = [&](u32 slot) { return moments_[slot] - whole(slot) * replicas_; };
  const auto real = [](u128 number) { return static_cast<long double>(static_cast<i128>(number)); };
  const u128 centred =
      sum_of_products(one, other) - whole(one) * moments_[other] - whole(other) * rest(one);
  return (real(centred) - real(rest(one) * rest(other)) / replicas_) / replicas_ / (replicas_ - 1);
}

Estimate ReplicaStatistics::combination(std::span<const Term> terms) const {
  if (replicas_ == 0) return {};
  long double value = 0;
  for (const Term& term : terms) value += term.weight * average(term.slot);
  if (replicas_ == 1) return {static_cast<double>(value)};
  long double variance = 0;
  long double size = 0;
  for (const Term& one : terms) {
    for (const Term& other : terms) {
      const long double part =
          one.weight * other.weight * covariance_of_means(one.slot, other.slot);
      variance += part;
      size += std::abs(part);
    }
  }
  constexpr long double rounding = 1e-15L;
  return {static_cast<double>(value),
          variance <= rounding * size ? 0 : static_cast<double>(std::sqrt(variance))};
}

Estimate ReplicaStatistics::ratio(std::vector<Term> above, const std::vector<Term>& below) const {
  if (replicas_ == 0) return {};
  const auto mean_of = [&](const std::vector<Term>& terms) {
    long double sum = 0;
    for (const Term& term : terms) sum += term.weight * average(term.slot);
    return sum;
  };
  const long double divisor = mean_of(below);
  if (divisor == 0) return {};
  const long double value = mean_of(above) / divisor;
  for (Term& term : above) term.weight /= divisor;
  for (const Term& term : below) above.push_back({term.slot, -value * term.weight / divisor});
  return {static_cast<double>(value), combination(above).error};
}

Estimate ReplicaStatistics::connected(u32 both, u32 one, u32 other, double samples) const {
  if (replicas_ == 0) return {};
  const long double first = average(one) / samples;
  const long double second = average(other) / samples;
  const long double bias = replicas_ > 1 ? covariance_of_means(one, other) / samples / samples : 0;
  return {static_cast<double>(average(both) / samples - first * second + bias),
          combination({{both, 1}, {one, -second}, {other, -first}}).error / samples};
}

}  // namespace contraflow
