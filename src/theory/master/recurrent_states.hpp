// Which states a chain keeps coming back to. That depends only on which jumps can happen.
#pragma once

#include "src/theory/master/stage.hpp"

namespace contraflow {

/// In ascending order. Empty if they fall into several classes, each with its own steady state.
std::vector<u32> recurrent_states(const std::vector<Stage>& stages, u32 states);

}  // namespace contraflow
