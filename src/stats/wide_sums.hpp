// Exact sums of products that outgrow 128 bits.
//
// Each 64-bit digit of the terms has a sum of its own, so such sums add up element by element.
#pragma once

#include <span>

#include "kernels/base/portable.hpp"
#include "src/stats/estimate.hpp"

namespace contraflow {

/// The sums of q, q^2, ... q^6.
inline constexpr std::size_t power_sum_words = 21;
void add_powers(u64 q, std::span<u128> sums);

/// Without bias.
struct Cumulants {
  Estimate mean;
  Estimate variance;
  Estimate third;
};
Cumulants cumulants_of(std::span<const u128> power_sums, u64 count);

/// The sums of a, b, a^2, ab and b^2.
inline constexpr std::size_t pair_sum_words = 12;
void add_pair(u128 a, u64 b, std::span<u128> sums);

/// <a> - <b>^2 / divisor, without the square's bias. The divisor is exact, so that the
/// terms may cancel to any degree.
Estimate mean_less_square(std::span<const u128> pair_sums, u64 count, u64 divisor);

}  // namespace contraflow
