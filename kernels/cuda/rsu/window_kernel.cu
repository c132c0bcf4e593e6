// Random sequential update with a whole block on one ring, for few rings or large ones.
#include "kernels/cuda/rsu/attempt_block.cuh"
#include "kernels/cuda/rsu/window_marks.cuh"

namespace contraflow {
namespace {

template <class Rule, bool InShared>
class WindowRounds
    : public AttemptBlock<WindowRounds<Rule, InShared>, RingCells<Rule, u8>, InShared> {
  using Cells = RingCells<Rule, u8>;
  using Cell = typename Cells::Cell;
  using Base = AttemptBlock<WindowRounds, Cells, InShared>;
  using Base::cells_;
  using Base::header_;
  using Base::plan_;
  using Base::state_;

 public:
  using Keys = const RoundKeys&;  // 512 threads have no registers to spare
  static constexpr u32 most_at_once = WindowMarks::most_at_once;

  __device__ explicit WindowRounds(AttemptHeader& header)
      : Base(header),
        marks_(reinterpret_cast<u32*>(this->tables_), header.task.shape.mark_shift),
        counts_(reinterpret_cast<u32*>(this->tables_) + window_marks(plan_, header.task.shape)),
        count_mask_(window_counts(plan_, header.task.shape) - 1),
        sites_(plan_.sites) {}

  template <class Queue>
  __device__ __forceinline__ void make_attempts(Queue& queue, u32 first, u32 last) {
    for (u32 index = threadIdx.x; has_two_lanes && index <= count_mask_; index += blockDim.x)
      counts_[index] = 0;
    if (threadIdx.x == 0) state_.taken = first + blockDim.x;
    __syncthreads();
    Pending pending = take(queue, first + threadIdx.x);
    for (bool is_over = false; !is_over;) {
      if (marks_.are_used_up()) marks_.clear(window_marks(plan_, header_.task.shape));
      MoveSums moves;
      do {
        marks_.begin_round();
        is_over = !make_round(queue, pending, last, moves);
      } while (!is_over && !marks_.are_used_up());
      this->count_hops(moves);
    }
    __syncthreads();
  }

 private:
  static constexpr bool has_two_lanes = std::is_same_v<Rule, TwoLanes>;
  static constexpr bool has_gaps = std::is_same_v<Rule, OneLane>;

  struct Pending {
    u32 offset;
    u32 pick;
    u32 uniform;
    u32 rivals;  // two lanes: at least the attempts that were pending on this vehicle before it
  };

  template <class Queue>
  __device__ __forceinline__ Pending take(const Queue& queue, u32 offset) const {
    const u32 pick = queue.pick(offset);
    return {offset, pick, queue.uniform(offset),
            has_two_lanes ? atomicAdd(counts_ + (pick & count_mask_), 1U) : 0};
  }

  /// On two lanes a cell is a site, and the j-th pending attempt on a vehicle may find it j - 1
  /// sites further on. Of these j attempts, the last to be taken has counted the others as rivals,
  /// and marks those sites for all of them.
  __device__ __forceinline__ void mark_ahead(Claim claim, u32 rivals, u32 mark) const {
    constexpr u32 at_once = 4;  // since the whole block waits for the longest loop
    const bool rightward = claim.lane == 0;
    const u32 start = rightward ? claim.own : claim.behind + sites_;
    const u32 step = rightward ? 1 : ~0U;
    const u32 reach = std::min(rivals, sites_ - 1);
#pragma unroll 1
    for (u32 done = 0; done < reach; done += at_once) {
#pragma unroll
      for (u32 index = 1; index <= at_once; ++index) {
        const u32 site = start + step * std::min(done + index, reach);
        atomicMin(marks_.of_cell(std::min(site, site - sites_)), mark);
      }
    }
  }

  /// False if no attempt was left.
  template <class Queue>
  __device__ __forceinline__ bool make_round(Queue& queue, Pending& pending, u32 last,
                                             MoveSums& moves) const {
    const u32 taken = state_.taken;
    const u32 mark = marks_.of_attempt(pending.offset);
    const auto claim = cells_.claim_of(pending.pick);
    const u32 own = cells_[claim.own];
    // On one lane only a truck looks behind it, and where trucks are rare that saves a load.
    constexpr bool all_look_behind = !has_gaps || Queue::queues_uniforms;
    u32 behind = all_look_behind ? cells_[claim.behind] : 0;
    u32* const own_mark = marks_.of_cell(claim.own);
    u32* const behind_mark = marks_.of_cell(claim.behind);
    atomicMin(own_mark, mark);
    atomicMin(behind_mark, mark);
    if (has_two_lanes) mark_ahead(claim, pending.rivals, mark);
    if (!keep_window_supplied(queue, taken, last)) return false;
    __syncthreads();

    // Each is at most this thread's mark.
    const u32 on_own = *own_mark;
    u32 on_behind = on_own;
    if (behind_mark != own_mark) on_behind = *behind_mark;
    if (!all_look_behind && (own & OneLane::truck_flag) != 0 && on_behind == mark)
      behind = cells_[claim.behind];
    const u32 pair_state =
        pair_state_of(claim.lane, Cells::cell_type(behind), Cells::cell_type(own));
    const Outcome outcome = header_.outcomes[pair_state];
    const bool is_free = on_own == mark && on_behind == mark && pending.offset < last;
    const CountOff next(state_.taken, is_free);
    const u32 move = queue.decide(pending.offset, pending.uniform, pair_state,
                                  is_free ? outcome : Outcome{0, 0}, claim);
    if (is_free && move != 0) {
      cells_[claim.own] = static_cast<Cell>(own - Move::loss<Rule>(move));
      if (!has_gaps) {
        cells_[claim.behind] = static_cast<Cell>(behind + Move::gain(move));
      } else {
        cells_.add(claim.behind, Move::gain(move));
      }
      cells_.follow(pending.pick, claim);
      moves.add(pending.pick, move);
    }
    const u32 next_offset = next.number();
    if (is_free) {
      if (has_two_lanes) atomicAdd(counts_ + (pending.pick & count_mask_), ~0U);
      pending = take(queue, next_offset);
    }
    __syncthreads();
    return true;
  }

  WindowMarks marks_;
  u32* counts_;  // of the pending attempts, by vehicle; several vehicles may share one
  u32 count_mask_;
  u32 sites_;
};

template <class Rule, bool InShared>
__global__ void __launch_bounds__(max_block_threads, 1) window_kernel(const BlockTask* tasks) {
  run_attempt_block<Rule, WindowRounds<Rule, InShared>>(tasks);
}

}  // namespace

Kernel window_kernel_for(const Plan& plan, bool ring_in_shared) {
  return with_cell_rule(plan, [&]<class Rule>(Rule) -> Kernel {
    return ring_in_shared ? window_kernel<Rule, true> : window_kernel<Rule, false>;
  });
}

}  // namespace contraflow
