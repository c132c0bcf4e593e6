// Why a simulated point's numbers may not be what they seem.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

/// The largest relative error of the velocities, and of an open road's currents. Infinite if one
/// has no error bar to trust.
double relative_error(const PointRun& run);

Warnings warnings_for(const PointRun& run, std::optional<double> target_error);

}  // namespace contraflow
