// What rounds of pilots prove about the warm-up of an open road, or of a ring with slow links or
// backward moves.
#pragma once

#include "src/warmup/pilot_rounds.hpp"

namespace contraflow {

/// Empty if it takes another round, of twice the time.
std::optional<u64> warmup_of_road(const Point& point, PilotRounds rounds);

/// Whether all starts have given the same flows in the last two rounds.
bool flows_have_settled(const Point& point, PilotRounds rounds);

/// Whether each start has kept a state of its own, as when one species holds a bridge.
bool is_held(const Point& point, PilotRounds rounds);

/// The time that the run's own start needs to settle in such a state.
u64 warmup_while_held(const Point& point, PilotRounds rounds);

}  // namespace contraflow
