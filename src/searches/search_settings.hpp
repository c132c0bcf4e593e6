// What the searches of `cusp` and `coexistence` share. None of them uses the theory.
//
// A search orders runs from a RunState, and each step follows from the runs before it. So it can be
// repeated from its start at any time, and then stops at the first run that is not done.
//
// docs/methods.md describes them. A constant without a derivation is a choice that trades time
// against safety. Changing one changes the runs, so a stored search could no longer use its own.
#pragma once

#include <fmt/format.h>

#include <optional>

#include "src/base/text.hpp"
#include "src/model/point.hpp"

namespace contraflow {

struct SearchSettings {
  double least_beta = 1;
  double most_beta = 1000;
  std::optional<u32> largest_sites{};
  std::optional<double> target_error{};
  u64 seed = 0;
};

/// Work is counted in attempts of RSU, or in what takes about as long. These costs are rough, and
/// are not timed, so that a search takes the same steps on every machine.
inline double sweep_work(const Point& point, bool is_multispin = false) {
  constexpr double overhead = 8;
  constexpr double sites_swept_per_attempt = 8;
  constexpr double attempt_on_a_group = 4;
  constexpr double samples_of_a_group = 500;
  if (is_multispin)
    return samples_of_a_group + attempt_on_a_group * point.sites * std::max(1.0, point.gamma);
  return overhead + (point.is_random() ? point.cars * std::max(1.0, point.gamma)
                                       : point.sites / sites_swept_per_attempt);
}

/// Keeps six digits, so that a last digit of exp() or of a fit seldom changes what is simulated.
inline double shortened(double number) { return with_digits(number, 6); }

}  // namespace contraflow
