// What all kernels need: cuRAND's Philox, a ring's team of threads, and shared memory.
#pragma once

#include <curand_kernel.h>

#include "kernels/cuda/block_layout.hpp"
#include "kernels/sampling/drift_watch.hpp"
#include "kernels/sampling/word_counts.hpp"

#ifdef __CUDACC__
#define CF_OUT_OF_LINE __device__ __noinline__
#else
#define CF_OUT_OF_LINE
#endif

namespace contraflow {

// NOLINTNEXTLINE(modernize-avoid-c-arrays): sized at launch
extern __shared__ __align__(16) u64 block_memory[];

inline constexpr u32 whole_warp = 0xffffffff;

/// For pointers that were read from shared memory: spares an access its second form.
__device__ __forceinline__ void assume_global([[maybe_unused]] const void* address) {
#ifdef __CUDA_ARCH__
  __builtin_assume(__isGlobal(address) != 0);
#endif
}

__device__ __forceinline__ RandomBits joined(uint4 bits) {
  return {u64{bits.x} << 32 | bits.y, u64{bits.z} << 32 | bits.w};
}

struct DevicePhilox {
  __device__ __forceinline__ static RandomBits generate(Counter counter, Key key) {
    const uint4 bits = curand_Philox4x32_10(
        {counter.time_low, counter.place, counter.time_high, counter.replica}, {key.low, key.high});
    return joined(bits);
  }

  __device__ __forceinline__ static RandomBits generate(Counter counter, const RoundKeys& keys) {
    uint4 bits{counter.time_low, counter.place, counter.time_high, counter.replica};
#pragma unroll
    for (const Key& key : keys) bits = _philox4x32round(bits, {key.low, key.high});
    return joined(bits);
  }
};

using FastStream = Stream<DevicePhilox, RoundKeys>;

/// The threads that share a ring. Threads left without one still take part in every barrier.
struct BlockTeam {
  static constexpr bool is_alone = false;

  u32 rank;
  u32 size;
  u32 ring;
  bool active;

  __device__ explicit BlockTeam(const BlockTask& task)
      : rank(threadIdx.x % task.shape.team_size),
        size(task.shape.team_size),
        ring(threadIdx.x / task.shape.team_size),
        active(ring < task.rings) {
    if (!active) ring = 0;
  }

  __device__ static void add(u64& target, u64 amount) {
    assume_global(&target);
    atomicAdd(reinterpret_cast<unsigned long long*>(&target), amount);
  }
  __device__ static void raise(u64& target, u64 value) {
    assume_global(&target);
    atomicMax(reinterpret_cast<unsigned long long*>(&target), value);
  }
  __device__ static void add_bits(u64* targets, u64 bits, u32 /*count*/) {
    for_each_bit(bits, [&](u32 bit) { add(targets[bit], 1); });
  }
  __device__ static void merge_bits(u64& target, u64 bits) {
    assume_global(&target);
    if (bits != 0) atomicOr(reinterpret_cast<unsigned long long*>(&target), bits);
  }

  [[nodiscard]] __device__ Ring stored_ring(const Plan& plan, const BlockTask& task) const {
    assume_global(task.records);
    return Ring::in_record(plan, task.records + ring * plan.record_words(),
                           task.trajectories == nullptr
                               ? nullptr
                               : task.trajectories + ring * plan.trajectory_words());
  }
};

// Out of line, so that what is seldom needed takes no registers from the inner loops.
// All threads of the block must call it.
CF_OUT_OF_LINE inline void sample_ring(const Plan& plan, const BlockTask& task, Ring ring,
                                       BlockTeam team, u64 clock) {
  const Occasion occasion(plan.schedule, clock);
  if ((observables_due(plan.tally, occasion) & beside_the_sampler) != 0) {
    const PlaneSites sites{plan, ring};
    const RingView<PlaneSites, BlockTeam> view{plan, sites, ring.tallies, team, occasion};
    ByWords by_words;
    if (team.active) count_observables<beside_the_sampler>(view, by_words);
    __syncthreads();
    if (team.active) conclude_observables(view);
  }
  if (team.active) {
    Sampler<BlockTeam>(plan, ring, team).sample(clock, occasion);
    DriftWatch<BlockTeam>(plan, ring, team).measure(task.first_replica + team.ring, clock);
  }
  __syncthreads();
  if (team.active) DriftWatch<BlockTeam>(plan, ring, team).conclude(clock);
}

CF_OUT_OF_LINE inline void book_hops(const Plan& plan, const BlockTask& task, u64 clock,
                                     Hops hops) {
  const BlockTeam team(task);
  book_hops(plan, clock, hops, team.stored_ring(plan, task).tallies, team);
}

template <class Plain>
__device__ void copy_together(Plain& to, const Plain& from) {
  static_assert(sizeof(Plain) % sizeof(u64) == 0 && alignof(Plain) == sizeof(u64));
  for (u32 word = threadIdx.x; word < sizeof(Plain) / sizeof(u64); word += blockDim.x)
    reinterpret_cast<u64*>(&to)[word] = reinterpret_cast<const u64*>(&from)[word];
}

/// Puts the block's task, its plan and its keys into the header of shared memory. The task and the
/// plan are readable at once, and the keys after the next barrier.
template <class Header>
__device__ Header& start_header(const BlockTask* tasks) {
  static_assert(sizeof(Header) % sizeof(u64) == 0);
  auto& header = *reinterpret_cast<Header*>(block_memory);
  copy_together(header.task, tasks[blockIdx.x]);
  copy_together(header.plan, *tasks[blockIdx.x].plan);
  __syncthreads();
  if (threadIdx.x < header.keys.size()) {
    const Key key = header.plan.key;
    header.keys[threadIdx.x] = {key.low + threadIdx.x * PHILOX_W32_0,
                                key.high + threadIdx.x * PHILOX_W32_1};
  }
  return header;
}

template <class Element, class Header>
__device__ Element* after_header(Header& header) {
  return reinterpret_cast<Element*>(&header + 1);
}

}  // namespace contraflow
