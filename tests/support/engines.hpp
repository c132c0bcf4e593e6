#pragma once

#include "src/simulation/engine_check.hpp"

namespace contraflow {

/// Empty if both give the same sums; else where they differ first.
inline std::string compare_engines(Engine& one, Engine& other,
                                   const std::vector<Experiment>& trials) {
  RunState ours = state_of(trials);
  RunState theirs = state_of(trials);
  complete(ours, one);
  complete(theirs, other);
  return compare_states(ours, theirs);
}

}  // namespace contraflow
