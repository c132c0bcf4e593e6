// The profiles ahead of many trucks, by the fast Fourier transform.
#pragma once

#include "kernels/plan/plan.hpp"

namespace contraflow {

/// For each site of the ring, as much as looking at it from so many trucks.
inline constexpr u32 trucks_worth_a_transform = 256;

/// Whether it is the fastest way. Beyond 2^21 sites, only if there are nearly as many bins as
/// sites.
bool transform_pays(const Plan& plan);

/// Adds one sample to `profile` and `conditional_profile`, if the plan has them.
void add_profiles_by_transform(const Plan& plan, const Ring& ring);

}  // namespace contraflow
