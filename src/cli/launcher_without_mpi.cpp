#include "contraflow/errors.hpp"
#include "src/cli/launcher.hpp"

namespace contraflow {

std::unique_ptr<Cluster> join_cluster() {
  if (launched_company() != Company::certain) return std::make_unique<Cluster>();
  throw InputError(
      std::string("started as one of several ranks, but this build has no MPI, so each would "
                  "repeat the same work; install MPI and build again, or ") +
      way_to_run_alone);
}

}  // namespace contraflow
