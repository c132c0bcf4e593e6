// The stationary distribution of a Markov chain whose step is a sequence of stages.
#pragma once

#include <array>
#include <stdexcept>
#include <vector>

#include "kernels/shared/portable.hpp"

namespace contraflow {

class NoConvergence : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Jump {
  u32 from;
  u32 to;
  double probability;
  std::array<u8, 2> hops;  // of the cars and of the trucks
};

/// The jumps of one stage exclude each other. A state stays with the probability that is left.
using Stage = std::vector<Jump>;

std::vector<double> after_stage(const Stage& stage, const std::vector<double>& distribution);

/// Empty if there is more than one. May throw NoConvergence.
std::vector<double> stationary_distribution(const std::vector<Stage>& stages, u32 states);

}  // namespace contraflow
