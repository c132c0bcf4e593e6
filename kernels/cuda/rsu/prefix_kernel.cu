// Random sequential update for many small rings. In a round, the threads of a team take the next
// attempts of the stream and mark their two cells. The attempts before the first one that shares a
// cell with an earlier one cannot affect each other, and are made. The next round begins there.
// With four threads, and an attempt on vehicle v touching the cells v - 1 and v:
//
//   round   attempts (vehicle)               made         first conflict
//   1       0 (7)  1 (3)  2 (8)   3 (12)     0, 1         2 shares cell 7 with 0
//   2       2 (8)  3 (12) 4 (5)   5 (1)      2, 3, 4, 5   none
#include "kernels/cuda/rsu/attempt_block.cuh"

namespace contraflow {
namespace {

/// The top bits of a cell hold its marks.
template <class Rule>
using MarkedCells = RingCells<Rule, std::uint16_t>;

template <class Rule>
class PrefixRounds : public AttemptBlock<PrefixRounds<Rule>, MarkedCells<Rule>, true> {
  using Cells = MarkedCells<Rule>;
  using Base = AttemptBlock<PrefixRounds, Cells, true>;
  using Base::cells_;
  using Base::header_;
  using Base::state_;
  using Base::team_;

 public:
  using Keys = RoundKeys;
  static constexpr u32 most_at_once = 1 << 29;

  __device__ explicit PrefixRounds(AttemptHeader& header) : Base(header) {}

  template <class Queue>
  __device__ __forceinline__ void make_attempts(Queue& queue, u32 next, u32 last) {
    while (true) {
      if (queue.end() <= next + attempts_per_call * team_.size) queue.draw_more();
      if (__syncthreads_or(next < last ? 1 : 0) == 0) return;
      MoveSums moves;
      u32 pick = queue.pick(next + team_.rank);
#pragma unroll
      for (u32 round = 0; round < attempts_per_call; ++round)
        make_round(queue, next, last, pick, round, moves);
      this->count_hops(moves);
    }
  }

 private:
  static constexpr u32 mark_shift = 8 * sizeof(typename Cells::Cell) - prefix_mark_bits;
  static constexpr u32 least_mark = 1 << mark_shift;

  /// Earlier attempts have larger marks. Marks that have piled up on a cell look larger than they
  /// are, which can only make the round shorter. Leaves this thread's pick for the next round,
  /// unless the queue is refilled before that.
  template <class Queue>
  __device__ __forceinline__ void make_round(const Queue& queue, u32& next, u32 last, u32& pick,
                                             u32 round, MoveSums& moves) const {
    const u32 mark = (team_.size - team_.rank) * least_mark;
    const u32 offset = next + team_.rank;
    const u32 own_pick = pick;
    const auto claim = cells_.claim_of(own_pick);
    const u32 uniform = queue.uniform(offset);
    const u32 own = cells_.set_bits(claim.own, mark);
    const u32 behind = cells_.set_bits(claim.behind, mark);
    constexpr u32 content = std::is_same_v<Rule, OneLane> ? least_mark - 1 : car | truck;
    const u32 pair_state = pair_state_of(claim.lane, Cells::cell_type(behind & content),
                                         Cells::cell_type(own & content));
    const Outcome outcome = header_.outcomes[pair_state];
    // The later of two rivals must wait, but never the round's first.
    const u32 waiting = std::min(std::max(own, behind), team_.rank == 0 ? mark - least_mark : mark);
    if (waiting >= least_mark) atomicMax(&state_.conflict_marks[round % 2], waiting);
    __syncthreads();

    const u32 left_out = state_.conflict_marks[round % 2] >> mark_shift;
    if (team_.rank == 0) state_.conflict_marks[1 - round % 2] = 0;
    u32 move = queue.decide(offset, uniform, pair_state, outcome, claim);
    const u32 made = std::min(team_.size - left_out, last - next);
    next += made;
    const bool goes_on = round + 1 < attempts_per_call;
    if (goes_on) pick = queue.pick(offset + made);
    if (team_.rank >= made) move = 0;
    cells_.add(claim.own, 0 - Move::loss<Rule>(move) - (mark & ~own));
    cells_.add(claim.behind, Move::gain(move) - (mark & ~behind));
    if (move != 0) cells_.follow(own_pick, claim);
    if (goes_on) __syncthreads();
    moves.add(own_pick, move);
  }
};

template <class Rule>
__global__ void __launch_bounds__(max_prefix_threads, 2) prefix_kernel(const BlockTask* tasks) {
  run_attempt_block<Rule, PrefixRounds<Rule>>(tasks);
}

}  // namespace

Kernel prefix_kernel_for(const Plan& plan) {
  return with_cell_rule(plan, []<class Rule>(Rule) -> Kernel { return prefix_kernel<Rule>; });
}

}  // namespace contraflow
