#include "contraflow/errors.hpp"
#include "src/cli/launcher.hpp"

namespace contraflow {

std::unique_ptr<Cluster> join_cluster() {
  if (launched_ranks() <= 1) return std::make_unique<Cluster>();
  throw InputError("started as " + std::to_string(launched_ranks()) +
                   " ranks, but this build has no MPI, so each would repeat the same work; install "
                   "MPI and build again, or start one process");
}

}  // namespace contraflow
