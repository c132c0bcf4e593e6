// The setting `per-point`: what a run that has grown holds at each point, and a fresh one would
// not.
#pragma once

#include "src/model/experiment.hpp"
#include "src/parse/parsed_job.hpp"

namespace contraflow {

/// Like "64x10000 random 4128", and then the pair distances. A warm-up yet to be found is "auto".
std::string per_point_entry(const Experiment& experiment, bool knows_warmup);

/// One entry for each experiment, between semicolons.
/// What an entry names is then no longer left to the run. Throws InputError.
void apply_per_point(const ParsedJob& job, std::vector<Experiment>& experiments);

}  // namespace contraflow
