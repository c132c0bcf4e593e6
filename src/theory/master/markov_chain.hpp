// The steady state of a Markov chain whose step is a sequence of stages.
#pragma once

#include <array>
#include <stdexcept>
#include <vector>

#include "src/theory/master/stage.hpp"

namespace contraflow {

class NoConvergence : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What two different starts settle to. Their difference shows the solver's error, which a small
/// residual does not bound where the chain takes ages to cross a barrier.
using Settled = std::array<std::vector<double>, 2>;

/// Empty if there is more than one steady state. Both are one solution if the rates are so alike
/// that `barrier_height` slow jumps in a row are still likely enough, or the chain is small enough
/// to be solved directly. May throw NoConvergence, as it does once it has used up `work_left`,
/// which counts multiplications.
Settled stationary_distribution(const std::vector<Stage>& stages, u32 states, u32 barrier_height,
                                double& work_left);

/// What the square of one kind of hops gains in a step of the steady state.
struct HopGrowth {
  double mean;
  double square;  // with the correlations to all earlier steps; less mean^2, the variance's gain
};

/// The first two derivatives of the top eigenvalue, if each hop weighs e^s. May throw
/// NoConvergence.
HopGrowth hop_growth(const std::vector<Stage>& stages, const std::vector<double>& stationary,
                     std::size_t species, double& work_left);

}  // namespace contraflow
