// Enters the points of `run` in a ledger that may already hold an earlier part of the job.
#pragma once

#include "src/run/campaign.hpp"

namespace contraflow {

struct ReplicaLimits {
  u64 first;
  u64 most;
};

/// A stored job may grow by points and replicas, and change in nothing else. Throws InputError.
void enter_points(Campaign& campaign, const Request& request, const std::vector<Point>& points,
                  const std::vector<Protocol>& protocols, ReplicaLimits replicas);

}  // namespace contraflow
