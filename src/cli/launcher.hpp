#pragma once

#include <cstdlib>
#include <memory>

#include "src/simulation/cluster.hpp"

namespace contraflow {

/// Joins the other ranks if an MPI launcher started the program. Throws InputError if this build
/// cannot, rather than let several copies do the same work.
std::unique_ptr<Cluster> join_cluster();

/// A number that a launcher left in the environment; zero if there is none.
inline long launcher_variable(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
    if (text != nullptr) return std::strtol(text, nullptr, 10);
  }
  return 0;
}

inline long launched_ranks() {
  return launcher_variable(
      {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"});
}

}  // namespace contraflow
