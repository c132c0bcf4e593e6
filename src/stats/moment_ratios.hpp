// The variance, the skewness and the Binder ratio of a count, from the means of its powers.
#pragma once

#include <array>

#include "src/stats/replica_statistics.hpp"

namespace contraflow {

inline constexpr std::size_t moment_ratio_count = 3;

/// From the means of the first four powers of the count less `centre`. NaN where undefined.
std::array<double, moment_ratio_count> moment_ratios(
    long double centre, const std::array<long double, jam_powers>& means);

/// Each power has `jam_power_digits` counters from `first_slot` on, over so many `samples` of a
/// replica. The errors are by the delta method, and the leading bias is taken off.
std::array<Estimate, moment_ratio_count> moment_ratios(const ReplicaStatistics& statistics,
                                                       u32 first_slot, double samples);

}  // namespace contraflow
