// The tuned kernels. Each call picks the code for the current vector instruction set.
#pragma once

#include "kernels/plan/threaded_engine.hpp"

namespace contraflow {

/// Sweeps work on this many words at a time, which keeps their masks in the first-level cache.
/// Several small rings share a block.
inline constexpr u32 block_words = 256;

std::unique_ptr<Stepper> make_sweep_stepper(Batch& batch);

/// These take a batch of one replica.
std::unique_ptr<Stepper> make_attempt_stepper(Batch& batch);
std::unique_ptr<Stepper> make_group_stepper(Batch& batch);

/// Now or later. A start may hold trucks on a road that lets none enter.
inline bool may_have_trucks(const Plan& plan, const Ring& replica) {
  for (u32 member = 0; member < plan.rings; ++member) {
    const u64* const trucks = replica.member(plan, member).trucks;
    if (std::any_of(trucks, trucks + plan.words(), std::identity())) return true;
  }
  return plan.probabilities.right_end.truck.is_possible();
}

/// A whole sample of a replica of the calling thread.
void sample_alone(const Plan& plan, const Ring& ring, u32 replica, u64 clock);

}  // namespace contraflow
