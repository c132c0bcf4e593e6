// The simulations behind a result of a search, for a paper to state.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

struct RingsUsed {
  double smallest_sites = unknown;
  double largest_sites = unknown;
  double site_updates = unknown;  // with the warm-ups

  void add(const PointRun& run) {
    smallest_sites = std::fmin(smallest_sites, run.point.sites);
    largest_sites = std::fmax(largest_sites, run.point.sites);
    site_updates = std::fmax(site_updates, 0) +
                   Workload{&run.plan, run.goal, run.schedule.end()}.site_updates();
  }
};

}  // namespace contraflow
