// The Poisson clock of attempt_clock.hpp, with its draws shared among a team.
#pragma once

#include "kernels/cuda/block.cuh"

namespace contraflow {

/// Leaves the attempts of these sweeps in `state.span`, and moves the replica's count on. It uses
/// the queue behind the state, which must be idle. All threads of the block must call it.
CF_OUT_OF_LINE inline void take_attempts(const AttemptHeader& header, TeamState& state, u64 sweep,
                                         u64 last_sweep) {
  struct Share {
    u64 before_glance = 0;
    u64 in_its_sweep = 0;
    u64 all = 0;
  };
  static_assert(sizeof(Share) <= queue_per_thread * sizeof(u32));
  const Plan& plan = header.plan;
  const BlockTeam team(header.task);
  const Stream<DevicePhilox> stream{plan.key, header.task.first_replica + team.ring};
  const Glance glance = Glance::among(plan, stream, sweep, last_sweep);

  // The threads take turns at the sweeps, and any that are left over at the parts.
  const u32 for_sweeps = static_cast<u32>(std::min<u64>(team.size, last_sweep - sweep));
  const u32 for_parts = std::min(team.size / for_sweeps, plan.clock_parts());
  const u32 at_work = for_sweeps * for_parts;
  auto* const shares = reinterpret_cast<Share*>(&state + 1);
  if (team.rank < at_work) {
    Share own;
#pragma unroll 1
    for (u64 time = sweep + team.rank % for_sweeps; time < last_sweep; time += for_sweeps) {
#pragma unroll 1
      for (u32 part = team.rank / for_sweeps; part < plan.clock_parts(); part += for_parts) {
        const u64 count = attempts_of_part(plan, stream, stream.clock_bits(time, part), time, part);
        own.before_glance += time < glance.sweep ? count : 0;
        own.in_its_sweep += time == glance.sweep ? count : 0;
        own.all += count;
      }
    }
    shares[team.rank] = own;
  }
  __syncthreads();
  if (team.rank == 0) {
    state.span = {};  // a team without a ring makes no attempt
    if (team.active) {
      Share sum;
      for (u32 rank = 0; rank < at_work; ++rank) {
        sum = {sum.before_glance + shares[rank].before_glance,
               sum.in_its_sweep + shares[rank].in_its_sweep, sum.all + shares[rank].all};
      }
      const Ring ring = team.stored_ring(plan, header.task);
      const u64 first = ring.attempts(plan);
      state.span = {first, first + sum.before_glance + glance.attempts_before(sum.in_its_sweep),
                    first + sum.all, glance.weight};
      count_as_made(plan, ring, state.span, last_sweep);
    }
  }
  __syncthreads();
}

}  // namespace contraflow
