// The setting `per-point`: what a run that has grown holds at each point, and a fresh one would
// not.
#pragma once

#include "src/model/experiment.hpp"

namespace contraflow {

/// Like "64 random 4128", and then the pair distances. A warm-up yet to be found is "auto".
std::string per_point_entry(const Experiment& experiment, bool knows_warmup);

/// One entry for each experiment, between semicolons. Returns for each whether its warm-up is now
/// given. Throws InputError.
std::vector<bool> apply_per_point(std::string_view entries, std::vector<Experiment>& experiments);

}  // namespace contraflow
