// From a point and its protocol to what the engines run.
#pragma once

#include <span>

#include "kernels/shared/engine.hpp"
#include "src/model/protocol.hpp"

namespace contraflow {

/// A strong hash: neighbouring seeds and different words share nothing.
u64 derive_seed(u64 seed, std::span<const u64> words);

/// Throws InputError if the tallies would not fit.
TallyLayout lay_out_tallies(const Point& point, const Observation& observation, u64 frames);

Workload make_workload(const Point& point, const Protocol& protocol, u64 seed,
                       u32 stream = newest_stream);

/// Throws InputError if a clock or a sum could overflow with this many replicas.
void check_no_overflow(const Plan& plan, u64 replicas);

}  // namespace contraflow
