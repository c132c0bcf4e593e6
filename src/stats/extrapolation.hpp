// From a few finite rings to the infinite one.
//
// Corrections go as 1/N away from the transition and as 1/sqrt(N) at it. The jam tells which: its
// length grows as N^0 in the free phase, as N^(1/2) at the transition and as N in the jammed phase.
#pragma once

#include <span>
#include <string_view>

#include "src/stats/polynomial_fit.hpp"

namespace contraflow {

struct Regime {
  enum class Kind : char { off_critical, critical, crossover, undiagnosed };

  Kind kind = Kind::off_critical;
  std::size_t first_size = 0;  // smaller rings are left out of the fit
  double doubt = 0;            // how far the jam's growth exponent may be from the regime's

  [[nodiscard]] std::string_view form() const;
};

/// Samples have x = N, in rising order, and there are at least three.
Regime diagnose_regime(std::span<const Sample> jam_lengths);

/// The same from the cars that a truck has gathered in the half ring ahead of it, at this density.
Regime diagnose_by_excess(std::span<const Sample> excesses, double density);

struct Extrapolation {
  Estimate limit;  // the error includes the doubt about the form
  double chi_square;
  double degrees_of_freedom;
};

Extrapolation extrapolate(std::span<const Sample> samples, const Regime& regime);

}  // namespace contraflow
