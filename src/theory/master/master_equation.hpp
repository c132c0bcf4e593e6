// Any small ring or open road, by brute force over all its states.
#pragma once

#include <array>
#include <complex>
#include <span>
#include <vector>

#include "src/theory/velocities.hpp"

namespace contraflow {

inline constexpr u32 master_sites = 64;

struct SteadyState {
  std::string failure;  // why there is none
  Velocities velocities{};
  std::array<double, 2> currents{};  // of the cars and of the trucks
  std::vector<double> tallies{};     // their means in one sample
  std::string doubt{};               // why some of it is missing
};

/// Whether it covers the point, and the ring is small enough.
bool fits_master_equation(const Point& point, u64 most_states);

SteadyState find_steady_state(const Point& point, const TallyLayout& layout, double most_work);

/// The late growth of the variance of all cars' hops, and of all trucks', in a time unit. NaN if
/// there is no unique steady state, or the solver fails.
std::array<double, 2> hop_variance_rates(const Point& point, double most_work);

/// <rho_m(t) rho_m*(0)> / N of the cars in the steady state, for each mode and then each time. The
/// times ascend. Empty if there is no unique steady state, and NaN from where the work runs out.
std::vector<std::complex<double>> car_wave_correlations(const Point& point,
                                                        std::span<const u32> modes,
                                                        std::span<const u64> times,
                                                        double most_work);

}  // namespace contraflow
