// Reports and files hold a point's warnings as text, so those that are told apart have a heading.
#pragma once

#include <string_view>

namespace contraflow {

inline constexpr std::string_view drift_heading = "not stationary";
inline constexpr std::string_view warmup_heading = "warm-up";

inline bool is_about_drift(std::string_view warning) { return warning.starts_with(drift_heading); }

/// A picture against time shows the relaxation, so these do not count against it.
inline bool is_about_relaxation(std::string_view warning) {
  return is_about_drift(warning) || warning.starts_with(warmup_heading);
}

}  // namespace contraflow
