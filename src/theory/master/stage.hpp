// A step of a Markov chain is a sequence of stages, such as the links of a sweep.
#pragma once

#include <array>
#include <vector>

#include "kernels/base/portable.hpp"

namespace contraflow {

struct Jump {
  u32 from;
  u32 to;
  double probability;
  std::array<std::int8_t, 2> hops;  // net, of the cars and of the trucks
};

/// The jumps of one stage exclude each other. A state stays with the probability that is left.
using Stage = std::vector<Jump>;

inline std::vector<double> after_stage(const Stage& stage,
                                       const std::vector<double>& distribution) {
  std::vector<double> next = distribution;
  for (const Jump& jump : stage) {
    next[jump.from] -= jump.probability * distribution[jump.from];
    next[jump.to] += jump.probability * distribution[jump.from];
  }
  return next;
}

}  // namespace contraflow
