// The steady state of a small chain, with every probability right to nearly all its digits.
#pragma once

#include <span>

#include "src/theory/master/stage.hpp"

namespace contraflow {

/// At most so many multiplications.
double work_of_elimination(const std::vector<Stage>& stages, u32 states, std::size_t recurrent);

/// For a chain whose `recurrent` states form one class. Empty if the weights exceed the range of a
/// double.
std::vector<double> distribution_by_elimination(const std::vector<Stage>& stages, u32 states,
                                                std::span<const u32> recurrent);

}  // namespace contraflow
