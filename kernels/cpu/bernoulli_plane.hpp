// Random bits of a given density, for starts.
#pragma once

#include <span>

#include "kernels/base/host_philox.hpp"

namespace contraflow {

inline constexpr u32 density_digits = 6;

/// Keeps each set bit of `plane` with the probability `numerator` / 2^density_digits, which is
/// below one, and returns how many are left. Planes of one replica need different numbers.
u64 thin_out(std::span<u64> plane, u32 numerator, const HostStream& stream, u32 plane_number);

}  // namespace contraflow
