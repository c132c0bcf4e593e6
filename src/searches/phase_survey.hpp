// Finds the smallest ring that holds two phases at one beta, and their rough densities.
#pragma once

#include "src/searches/phase_ring.hpp"
#include "src/searches/search_settings.hpp"

namespace contraflow {

struct Survey {
  PhaseRing ring;
  BothSides<Estimate> density{};  // the errors allow for the finite size
  std::string
      obstacle{};  // why no ring was found; the densities are then those of the last, or NaN
};

/// Nothing while it waits for a run.
std::optional<Survey> survey_phases(RunState& state, const Point& family,
                                    const SearchSettings& settings);

}  // namespace contraflow
