// What the searches of `cusp` and `coexistence` share. None of them uses the theory.
//
// A search orders runs from a RunState, and each step follows from the runs before it. So it can be
// repeated from its start at any time, and then stops at the first run that is not done.
//
// docs/cusp.md describes the method. A constant without a derivation is a choice that trades time
// against safety. Changing one changes the runs, so a stored search could no longer use its own.
#pragma once

#include <fmt/format.h>

#include <charconv>
#include <optional>

#include "kernels/shared/portable.hpp"

namespace contraflow {

struct SearchSettings {
  double least_beta = 1;
  double most_beta = 1000;
  std::optional<u32> largest_sites{};
  std::optional<double> target_error{};
  u64 seed = 0;
};

/// Keeps six digits, so that a last digit of exp() or of a fit seldom changes what is simulated.
inline double shortened(double number) {
  const std::string digits = fmt::format("{:.6g}", number);
  std::from_chars(digits.data(), digits.data() + digits.size(), number);
  return number;
}

}  // namespace contraflow
