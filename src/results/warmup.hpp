// The time scales of a point, and whether a run's warm-up covers them.
#pragma once

#include "src/results/run_state.hpp"

namespace contraflow {

/// The mean wait for the slowest move that a warm-up needs.
double wait_before_forgetting(const Point& point);

/// A start is not forgotten sooner: a density wave must cross the ring, several trucks must
/// share out the cars and the holes between them, and some random events must happen.
u64 shortest_warmup(const Point& point);

/// Whether more is measured than the velocities and the jam length.
bool needs_slow_modes(const Point& point, const Observation& observation);

/// For what is too faint or too rare for pilots to see: slow moves, the slow changes of
/// road_times.hpp, and if the slow modes are needed, the distances of several trucks. Zero if there
/// is none of these.
u64 unseen_warmup(const Point& point, const Observation& observation);

/// Where the search for a warm-up gives up, and the most that a run takes for what pilots cannot
/// see.
u64 longest_pilot_run(const Experiment& run);

/// A generous guess for a point whose search has given up.
u64 warmup_beyond_the_search(const Experiment& run);

/// Long enough for one truck's jam to form and for density waves to run into it several times.
u64 customary_warmup(const Point& point);

/// A sentence to append. Empty if it is not known.
std::string cause_of_slowness(const Point& point);

std::optional<std::string> warmup_warning(const PointRun& run);

}  // namespace contraflow
