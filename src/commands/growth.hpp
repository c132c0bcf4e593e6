// How the runs of a file go on under a study that may ask for more.
#pragma once

#include "src/simulation/simulation.hpp"
#include "src/study/study.hpp"

namespace contraflow {

/// A stored study may grow by points, replicas, sweeps, warm-up and observables, and change in
/// nothing else. Throws InputError. Returns whether the new job alone would not repeat the runs.
bool grow_runs(Simulation& simulation, const Study& stored, const Study& study);

}  // namespace contraflow
