// Any small ring, by brute force over all its states.
#pragma once

#include <vector>

#include "src/theory/velocities.hpp"

namespace contraflow {

inline constexpr u32 master_sites = 64;

struct SteadyState {
  std::string failure;  // why there is none
  Velocities velocities{};
  std::vector<double> tallies{};  // their means in one sample, per truck; empty without trucks
};

double count_states(const Point& point);
SteadyState find_steady_state(const Point& point, const TallyLayout& layout);

}  // namespace contraflow
