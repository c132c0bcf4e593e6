// What rounds of pilot rings prove about the warm-up of a ring with equal links.
#pragma once

#include "src/warmup/pilot_rounds.hpp"

namespace contraflow {

/// The longest density waves are too strong after a jam and absent from an even start. That
/// outlives the pilots' agreement, and a run of many replicas would see it.
inline constexpr u64 margin_after_order = 8;

/// Empty if it takes another round, of twice the time.
std::optional<u64> warmup_of_ring(const Experiment& run, PilotRounds rounds);

}  // namespace contraflow
