// Means and standard errors across independent replicas, from their exact integer moments.
#pragma once

#include <initializer_list>

#include "kernels/plan/engine.hpp"
#include "src/stats/estimate.hpp"

namespace contraflow {

/// Appends every pair of so many neighbouring counters, such as the digits of a wide one.
void add_all_pairs(u32 first_slot, u32 count, std::vector<SlotPair>& products);

class ReplicaStatistics {
 public:
  struct Term {
    u32 slot;
    long double weight;
  };

  ReplicaStatistics(u32 slots, std::span<const SlotPair> products, const Moments& moments,
                    u64 replicas)
      : slots_(slots), products_(products), moments_(moments), replicas_(replicas) {}

  [[nodiscard]] u64 replicas() const { return replicas_; }

  /// Every pair of different slots must be among the products.
  [[nodiscard]] Estimate combination(std::span<const Term> terms) const;
  [[nodiscard]] Estimate combination(std::initializer_list<Term> terms) const {
    return combination(std::span(terms.begin(), terms.size()));
  }
  [[nodiscard]] Estimate mean(u32 slot) const { return combination({{slot, 1}}); }
  /// Of the `wide_digits` counters from `slot` on.
  [[nodiscard]] static std::vector<Term> wide_terms(u32 slot) {
    constexpr long double base = 1U << digit_bits;
    return {{slot, 1}, {slot + 1, base}, {slot + 2, base * base}};
  }
  [[nodiscard]] Estimate wide_mean(u32 slot) const { return combination(wide_terms(slot)); }

  [[nodiscard]] u128 sum(u32 slot) const { return replicas_ == 0 ? 0 : moments_[slot]; }
  [[nodiscard]] u128 sum_of_products(u32 one, u32 other) const;

  /// Of the two combinations; the error is by the delta method.
  [[nodiscard]] Estimate ratio(std::vector<Term> above, const std::vector<Term>& below) const;

  /// <both> - <one><other> for tallies of `samples` samples, without the product's bias.
  [[nodiscard]] Estimate connected(u32 both, u32 one, u32 other, double samples) const;

 private:
  [[nodiscard]] long double average(u32 slot) const;
  [[nodiscard]] long double covariance_of_means(u32 one, u32 other) const;

  u64 slots_;
  std::span<const SlotPair> products_;
  const Moments& moments_;
  u64 replicas_;
};

}  // namespace contraflow
