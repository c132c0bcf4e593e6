// Every beta at which one of the two phases has a given density.
#pragma once

#include "src/observables/from_trucks/plateaus.hpp"
#include "src/searches/rings_used.hpp"
#include "src/searches/search_settings.hpp"

namespace contraflow {

inline constexpr BothSides<std::string_view> boundary_names{"lower", "upper"};

struct Boundary {
  Side side;
  Estimate beta;  // NaN if it lies there but could not be measured
  RingsUsed rings{};
};

struct Boundaries {
  std::vector<Boundary> found;  // in ascending beta
  Warnings warnings;
  bool is_over = false;
  bool is_unresolved = false;  // the phases were lost before the lower boundary was reached
  std::optional<double> surveyed_beta;      // the last boundary, as the surveys alone place it
  std::optional<double> least_jammed_beta;  // of those surveyed
};

/// `jammed_beta` says where to begin, if there is only one boundary.
Boundaries find_boundaries(RunState& state, const Point& family, const SearchSettings& settings,
                           std::optional<double> jammed_beta);

}  // namespace contraflow
