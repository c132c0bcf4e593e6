// What a run needs to go on, as a JSON description and one array of words.
#pragma once

#include <nlohmann/json.hpp>

#include "src/results/run_state.hpp"
#include "src/storage/hdf5.hpp"

namespace contraflow {

void write_state(const hdf5::Object& group, const RunState& state);

/// As a file holds it.
struct StoredState {
  explicit StoredState(const hdf5::Object& group);

  nlohmann::json description;
  std::vector<u64> words;
};

/// Of the runs in a description, or in its pilots'.
std::vector<Experiment> experiments_in(const nlohmann::json& description);

RunState read_state(const StoredState& stored);

}  // namespace contraflow
