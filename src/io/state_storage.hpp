// What a run needs to go on, as a JSON description and one array of words.
#pragma once

#include "src/io/hdf5.hpp"
#include "src/results/run_state.hpp"

namespace contraflow {

void write_state(const hdf5::Object& group, const RunState& state);
RunState read_state(const hdf5::Object& group);

}  // namespace contraflow
