// Ranks pool their replicas, so they must all have been given one job.
#pragma once

#include "src/cli/arguments.hpp"
#include "src/simulation/cluster.hpp"

namespace contraflow {

/// Throws InputError on every rank, naming the first difference. Only the settings that choose a
/// rank's hardware may differ.
void require_agreement(const std::optional<Invocation>& invocation, Cluster& cluster);

}  // namespace contraflow
