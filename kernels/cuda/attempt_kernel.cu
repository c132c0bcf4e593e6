// Random sequential update, in parallel and exact. A team draws a batch of attempts. Each claims
// its two cells with its place in the stream; those that hold both claims run, and the rest try
// again. So attempts that share a cell run in stream order, and the order of the others does not
// matter.
#include "kernels/cuda/block.cuh"

namespace contraflow {
namespace {

template <class Rule, bool InShared>
class AttemptBlock {
 public:
  __device__ AttemptBlock(const BlockTask& task, AttemptHeader& header)
      : task_(task),
        header_(header),
        plan_(header.plan),
        team_(task),
        cell_count_(Rule::cell_count(plan_)),
        claim_mask_(task.shape.claim_slots - 1) {
    u32* const all_claims = spans() + blockDim.x;
    u32* const all_cells = all_claims + task.shape.rings * task.shape.claim_slots;
    claims_ = all_claims + team_.ring * task.shape.claim_slots;
    cells_ = InShared ? all_cells + team_.ring * cell_count_ : stored_cells();
  }

  __device__ void run() {
    const bool leader = team_.active && team_.rank == 0;
    if (InShared) team_.share(cell_count_, [&](u32 cell) { cells_[cell] = stored_cells()[cell]; });
    if (leader) anchor() = static_cast<u32>(*ring().anchor);
    follow_schedule(plan_.schedule, task_.clock, task_.until, *this);
    draw_planes();
    if (InShared) team_.share(cell_count_, [&](u32 cell) { stored_cells()[cell] = cells_[cell]; });
    if (leader) *ring().anchor = anchor();
  }

  __device__ __forceinline__ void advance(u64 sweep, u64 last_sweep) {
    const Stream<DevicePhilox> stream{plan_.key, task_.first_replica + team_.ring};
    const u64 begin = sweep * plan_.attempts_per_sweep;
    const u64 end = last_sweep * plan_.attempts_per_sweep;
    for (u64 batch = begin / attempts_per_call; batch * attempts_per_call < end;
         batch += team_.size) {
      const u64 call = batch + team_.rank;
      const RandomBits bits = stream.draw(call, counter_place(Purpose::pick));
      // One call serves all four attempts; drawing only on demand would make the warp diverge.
      const RandomBits uniforms = stream.draw(call, counter_place(Purpose::accept));
      Picks picks;
      u32 pending = 0;
#pragma unroll
      for (u32 index = 0; index < attempts_per_call; ++index) {
        const u64 attempt = call * attempts_per_call + index;
        picks[index] = stream.pick_from(bits.quarter(index), attempt, plan_.choices());
        if (team_.active && attempt >= begin && attempt < end) pending |= 1U << index;
      }
      while (__syncthreads_or(static_cast<int>(pending)) != 0) {
        claim(picks, pending);
        __syncthreads();
        pending = make_claimed(stream, call * attempts_per_call, picks, uniforms, pending);
      }
    }
  }

  __device__ void collect_hops(u64 clock) {
    book_hops(plan_, ring(), team_, clock, hops_);
    hops_ = {};
  }

  __device__ void sample(u64 clock) const {
    draw_planes();
    sample_ring(plan_, ring(), team_, clock);
  }

 private:
  using Picks = std::array<u32, attempts_per_call>;

  // A claim is the round, counting down, above the place in the batch. Newer claims thus beat
  // older ones, and the table needs clearing only when the rounds run out.
  static constexpr u32 round_step = max_block_threads * attempts_per_call;
  static constexpr u32 first_round = 1023 * round_step;

  [[nodiscard]] __device__ u32* spans() const { return after_header<u32>(header_); }
  [[nodiscard]] __device__ u32& anchor() const { return header_.anchors[team_.ring]; }
  [[nodiscard]] __device__ Ring ring() const { return team_.stored_ring(plan_, task_); }
  [[nodiscard]] __device__ u32* stored_cells() const {
    return task_.cells + u64{team_.ring} * cell_count_;
  }

  [[nodiscard]] __device__ u32 ticket(u32 index) const {
    return round_ + team_.rank * attempts_per_call + index;
  }

  /// Cells that share a slot only wait for each other needlessly.
  [[nodiscard]] __device__ u32& own_claim(u32 pick) const {
    return claims_[Rule::cell_of(pick) & claim_mask_];
  }
  [[nodiscard]] __device__ u32& claim_behind(u32 pick) const {
    return claims_[cell_behind(Rule::cell_of(pick), cell_count_) & claim_mask_];
  }

  __device__ __forceinline__ void claim(const Picks& picks, u32 pending) {
    if (round_ == 0) {
      team_.share(claim_mask_ + 1, [&](u32 slot) { claims_[slot] = ~u32{0}; });
      round_ = first_round;
      __syncthreads();
    }
    round_ -= round_step;
#pragma unroll
    for (u32 index = 0; index < attempts_per_call; ++index) {
      if ((pending >> index & 1) == 0) continue;
      atomicMin(&own_claim(picks[index]), ticket(index));
      atomicMin(&claim_behind(picks[index]), ticket(index));
    }
  }

  /// Returns the attempts that are still pending.
  __device__ __forceinline__ u32 make_claimed(const Stream<DevicePhilox>& stream, u64 first_attempt,
                                              const Picks& picks, RandomBits uniforms,
                                              u32 pending) {
    u64 hops = 0;
#pragma unroll
    for (u32 index = 0; index < attempts_per_call; ++index) {
      const u32 pick = picks[index];
      if ((pending >> index & 1) == 0) continue;
      if (own_claim(pick) != ticket(index) || claim_behind(pick) != ticket(index)) continue;
      hops += make_attempt<Rule>(
          plan_, header_.table.data(), stream, first_attempt + index, pick,
          [&] { return uniforms.quarter(index); }, cells_, anchor());
      pending ^= 1U << index;
    }
    hops_.cars += hops % Transition::truck_hop;
    hops_.trucks += hops / Transition::truck_hop;
    return pending;
  }

  /// Each thread draws a stretch of cells, which begins where the stretches before it end.
  __device__ void draw_planes() const {
    const Ring planes = ring();
    const u32 stretch = divide_up(cell_count_, team_.size);
    const u32 first = std::min(cell_count_, team_.rank * stretch);
    const u32 last = team_.active ? std::min(cell_count_, first + stretch) : first;
    __syncthreads();
    team_.share(2 * plan_.words(), [&](u32 word) { planes.cars[word] = 0; });
    u32 span = 0;
    for (u32 cell = first; cell < last; ++cell) span += Rule::sites_spanned(cells_[cell]);
    spans()[threadIdx.x] = span;
    __syncthreads();
    u32 index = anchor();
    for (u32 thread = threadIdx.x - team_.rank; thread < threadIdx.x; ++thread)
      index += spans()[thread];
    pack_cells<Rule>(cells_, first, last, index, plan_.sites, planes, team_);
    __syncthreads();
  }

  const BlockTask& task_;
  AttemptHeader& header_;
  const Plan& plan_;
  BlockTeam team_;
  u32 cell_count_;
  u32 claim_mask_;
  u32* claims_;
  u32* cells_;
  u32 round_ = 0;
  Hops hops_;
};

template <class Rule, bool InShared>
__global__ void __launch_bounds__(max_block_threads, 1) attempt_kernel(const BlockTask* tasks) {
  const BlockTask& task = tasks[blockIdx.x];
  auto& header = start_header<AttemptHeader>(task);
  if (threadIdx.x < max_situations) {
    header.table[threadIdx.x] = Rule::transition(task.plan->chances, threadIdx.x);
  }
  __syncthreads();
  AttemptBlock<Rule, InShared>(task, header).run();
}

}  // namespace

Kernel attempt_kernel_for(u32 lanes, bool ring_in_shared) {
  return with_lane_rule(lanes, [&]<class Rule>(Rule) -> Kernel {
    return ring_in_shared ? attempt_kernel<Rule, true> : attempt_kernel<Rule, false>;
  });
}

}  // namespace contraflow
