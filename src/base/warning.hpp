// Why a point's numbers may not be what they seem: a kind for programs, and a text for people.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace contraflow {

struct Warning {
  enum class Kind : std::uint8_t {
    drift,       // the run's second half differs from its first
    warmup,      // is too short, or was not found
    start,       // is never forgotten
    statistics,  // are too poor for an error bar, or for the target
    observable,  // has a doubt of its own
    setting,     // does not give what was asked for
    theory,      // knows no exact value
    fit,         // over the sizes
    search,      // of `cusp` or `coexistence`
    unfinished,
    other
  };
  static constexpr std::array<std::string_view, 11> kind_names{
      "drift",  "warmup", "start",  "statistics", "observable", "setting",
      "theory", "fit",    "search", "unfinished", "other"};

  Kind kind;
  std::string text;
};

using Warnings = std::vector<Warning>;

inline std::string name_of(Warning::Kind kind) {
  return std::string(Warning::kind_names[static_cast<std::size_t>(kind)]);
}

}  // namespace contraflow
