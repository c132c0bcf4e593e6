// The points of `run`, in a state that may already hold an earlier part of the job.
#pragma once

#include "src/study/experiments.hpp"
#include "src/simulation/simulation.hpp"

namespace contraflow {

/// A stored job may grow by points, replicas, sweeps, warm-up and observables, and change in
/// nothing else. Throws InputError. Returns whether the job alone would not repeat the run, which
/// then needs the entries below.
bool add_points(Simulation& simulation, std::vector<Experiment> experiments, const ParsedJob& job,
                const ParsedJob& stored);
std::string per_point_entries(const RunState& state);

}  // namespace contraflow
