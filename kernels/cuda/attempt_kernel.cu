// Random sequential update, in parallel and exact. In a round, the threads of a team take the next
// attempts of the stream and mark their two cells. The attempts before the first one that shares a
// cell with an earlier one cannot affect each other, and are made. The next round begins there.
#include "kernels/cuda/marked_cells.cuh"

namespace contraflow {
namespace {

/// A Transition in one word. The moves of a few rounds can be added without their hops mixing.
struct Move {
  static constexpr u32 in_doubt = 1 << 16;

  __device__ static u32 of(const Transition& transition) {
    return static_cast<u32>(transition.amount()) << 24 | (transition.is_in_doubt() ? in_doubt : 0) |
           static_cast<u32>(transition.hops / Transition::truck_hop << 8 | transition.hops);
  }
  __device__ static int amount(u32 move) { return static_cast<int>(move) >> 24; }
  __device__ static Hops hops(u32 moves) { return {moves & 0xff, moves >> 8 & 0xff}; }
};

using PlainStream = Stream<DevicePhilox>;

/// The move if the attempt's uniform allows it, else zero.
CF_OUT_OF_LINE u32 look_closely(const AttemptHeader& header, u32 situation, u32 replica,
                                u64 attempt) {
  const auto [move, limit] = header.outcomes[situation];
  if ((move & Move::in_doubt) == 0) return move;
  const PlainStream stream{header.plan.key, replica};
  const Transition transition =
      Transition::of({u64{limit} << 32 | header.low_digits[situation]}, 0, 0);
  return transition.accepts(stream.attempt_bits(Purpose::accept, attempt), stream, attempt) ? move
                                                                                            : 0;
}

CF_OUT_OF_LINE void pick_one_by_one(PlainStream stream, u64 attempt, u32 choices, u32* picks) {
#pragma unroll 1
  for (u32 index = 0; index < attempts_per_call; ++index)
    picks[index] = stream.pick(attempt + index, choices);
}

template <class Rule, bool InShared>
class AttemptBlock {
  using Cells = MarkedCells<Rule, InShared>;
  using Cell = typename Cells::Cell;

 public:
  __device__ AttemptBlock(const BlockTask& task, AttemptHeader& header)
      : task_(task),
        header_(header),
        plan_(header.plan),
        team_(task),
        state_(*reinterpret_cast<TeamState*>(after_header<u8>(header) +
                                             slot() * team_bytes(task.shape))),
        picks_(reinterpret_cast<u32*>(&state_ + 1)),
        cells_(plan_,
               (InShared ? after_header<u8>(header) + task.shape.rings * team_bytes(task.shape)
                         : task.workspace) +
                   slot() * cell_bytes(plan_, InShared),
               state_) {}

  /// A team without a ring loads the first one, and never makes an attempt.
  __device__ void run() {
    if (team_.rank == 0) state_.cuts = {};
    cells_.load(ring(), scan(), team_.rank == 0);
    __syncthreads();
    follow_schedule(plan_.schedule, task_.clock, task_.until, *this);
    store();
  }

  __device__ __forceinline__ void advance(u64 sweep, u64 last_sweep) {
    constexpr u64 most_at_once = 1 << 29;
    const u64 end = last_sweep * plan_.attempts_per_sweep;
    for (u64 attempt = sweep * plan_.attempts_per_sweep; attempt < end; attempt += most_at_once) {
      const auto count =
          static_cast<u32>(end - attempt < most_at_once ? end - attempt : most_at_once);
      const int steps = task_.shape.queues_uniforms ? make_attempts<true>(attempt, count)
                                                    : make_attempts<false>(attempt, count);
      cells_.move_anchor(steps, team_.rank == 0);
    }
  }

  __device__ void collect_hops(u64 clock) {
    book_hops(plan_, ring(), team_, clock, hops_);
    hops_ = {};
  }

  __device__ void sample(u64 clock) const {
    if (plan_.trucks == 0 && task_.trajectories == nullptr) return;
    store();
    sample_ring(plan_, ring(), team_, clock);
    __syncthreads();
  }

 private:
  /// The attempts under way, counted from `origin`, which begins a call of Philox.
  struct Progress {
    u64 origin;
    u32 next;
    u32 end;
  };

  [[nodiscard]] __device__ u32 slot() const { return threadIdx.x / team_.size; }
  [[nodiscard]] __device__ u32 queue_size() const { return queue_per_thread * team_.size; }
  [[nodiscard]] __device__ Ring ring() const { return team_.stored_ring(plan_, task_); }
  [[nodiscard]] __device__ TeamScan scan() const { return {plan_, team_, picks_}; }
  __device__ void store() const { cells_.store(ring(), scan(), team_.active && team_.rank == 0); }

  /// Returns the steps of vehicle 0 that this thread made.
  template <bool QueuesUniforms>
  __device__ __forceinline__ int make_attempts(u64 first, u32 count) {
    const FastStream stream{header_.keys, task_.first_replica + team_.ring};
    const u32 choices = plan_.choices();
    const auto skipped = static_cast<u32>(first % attempts_per_call);
    Progress progress{first - skipped, skipped, skipped + (team_.active ? count : 0)};
    const u32 batch = attempts_per_call * team_.size;
    enqueue<QueuesUniforms>(stream, choices, progress.origin, 0);
    int steps = 0;
    for (u32 queued = batch;;) {
      if (queued <= progress.next + batch) {
        enqueue<QueuesUniforms>(stream, choices, progress.origin, queued);
        queued += batch;
      }
      if (__syncthreads_or(progress.next < progress.end ? 1 : 0) == 0) return steps;
      u32 moves = 0;
      u32 first_moves = 0;
      u32 pick = *queue_place(progress.next + team_.rank);
#pragma unroll
      for (u32 round = 0; round < attempts_per_call; ++round) {
        const bool is_first = pick == 0;
        const u32 move = make_round<QueuesUniforms>(progress, pick, stream.replica, round);
        moves += move;
        first_moves += is_first ? move : 0;
      }
      hops_.cars += Move::hops(moves).cars;
      hops_.trucks += Move::hops(moves).trucks;
      steps += static_cast<int>(Move::hops(first_moves).cars - Move::hops(first_moves).trucks);
    }
  }

  [[nodiscard]] __device__ u32* queue_place(u32 offset) const {
    return picks_ + (offset & (queue_size() - 1));
  }

  /// One call of Philox for each thread, for the attempts from `offset` on.
  template <bool QueuesUniforms>
  __device__ __forceinline__ void enqueue(const FastStream& stream, u32 choices, u64 origin,
                                          u32 offset) const {
    offset += attempts_per_call * team_.rank;
    u32* const place = queue_place(offset);
    const u64 call = origin / attempts_per_call + offset / attempts_per_call;
    const RandomBits bits = stream.draw(call, counter_place(Purpose::pick));
    if (QueuesUniforms) {
      const RandomBits uniforms = stream.draw(call, counter_place(Purpose::accept));
      *reinterpret_cast<uint4*>(place + queue_size()) = {uniforms.quarter(0), uniforms.quarter(1),
                                                         uniforms.quarter(2), uniforms.quarter(3)};
    }
    u32 least_remainder = choices;
    const auto pick = [&](u32 index) {
      const u64 product = u64{bits.quarter(index)} * choices;
      least_remainder = std::min(least_remainder, static_cast<u32>(product));
      return static_cast<u32>(product >> 32);
    };
    *reinterpret_cast<uint4*>(place) = {pick(0), pick(1), pick(2), pick(3)};
    if (least_remainder < choices)
      pick_one_by_one({plan_.key, stream.replica}, origin + offset, choices, place);
  }

  /// Earlier attempts have larger marks. Marks that have piled up on a cell look larger than they
  /// are, which can only make the round shorter. Returns this thread's Move, and leaves its pick
  /// for the next round, unless the queue is refilled before that.
  template <bool QueuesUniforms>
  __device__ __forceinline__ u32 make_round(Progress& progress, u32& pick, u32 replica,
                                            u32 round) const {
    constexpr Cell least_mark = Cell{1} << Cells::mark_shift;
    constexpr u32 cut_shift = sizeof(Cell) == sizeof(u32) ? 0 : 32;
    const Cell mark = (team_.size - team_.rank) * least_mark;
    const u32 offset = progress.next + team_.rank;
    const u32 own_pick = pick;
    const Claim claim = cells_.claim_of(own_pick);
    const u32 uniform = QueuesUniforms ? queue_place(offset)[queue_size()] : 0;
    const Cell own = cells_.mark(claim.own, mark);
    const Cell behind = cells_.mark(claim.behind, mark);
    const u32 situation = 16 * claim.lane + 4 * Cells::outline(behind) + Cells::outline(own);
    const Outcome outcome = header_.outcomes[situation];
    // The later of two rivals must wait, but never the round's first.
    const Cell waiting =
        std::min(std::max(own, behind), team_.rank == 0 ? mark - least_mark : mark);
    if (waiting >= least_mark)
      atomicMax(&state_.cuts[round % 2], static_cast<u32>(waiting >> cut_shift));
    __syncthreads();

    const u32 cut = state_.cuts[round % 2] >> (Cells::mark_shift - cut_shift);
    if (team_.rank == 0) state_.cuts[1 - round % 2] = 0;
    u32 move = !QueuesUniforms || uniform < outcome.limit ? outcome.move : 0;
    if (QueuesUniforms ? uniform == outcome.limit : (outcome.move & Move::in_doubt) != 0)
        [[unlikely]] {
      move = look_closely(header_, situation, replica, progress.origin + offset);
    }
    const u32 made = std::min(team_.size - cut, progress.end - progress.next);
    progress.next += made;
    const bool goes_on = round + 1 < attempts_per_call;
    if (goes_on) pick = *queue_place(offset + made);
    if (team_.rank >= made) move = 0;
    const auto amount = static_cast<Cell>(Move::amount(move));
    cells_.add(claim.own, Cell{0} - amount - (mark & ~own));
    cells_.add(claim.behind, amount - (mark & ~behind));
    cells_.follow(own_pick, claim, move);
    if (goes_on) __syncthreads();
    return move;
  }

  const BlockTask& task_;
  const AttemptHeader& header_;
  const Plan& plan_;
  BlockTeam team_;
  TeamState& state_;
  u32* picks_;  // a ring buffer, which the uniforms' follows
  Cells cells_;
  Hops hops_;
};

// Two blocks leave each thread 128 registers, which the code for the newest GPUs exceeds.
#if __CUDA_ARCH__ >= 1000
constexpr int least_blocks = 1;
#else
constexpr int least_blocks = 2;
#endif

template <class Rule, bool InShared>
__global__ void __launch_bounds__(max_attempt_threads, least_blocks)
    attempt_kernel(const BlockTask* tasks) {
  const BlockTask& task = tasks[blockIdx.x];
  auto& header = start_header<AttemptHeader>(task);
  if (threadIdx.x < max_situations) {
    // Situations are numbered here by lane, and by the outlines of the two cells.
    const u64 pair = Rule::pair_of(threadIdx.x / 4 % 4, threadIdx.x % 4);
    const Transition transition =
        Rule::transition(task.plan->chances, Rule::situation(pair, threadIdx.x / 16));
    header.outcomes[threadIdx.x] = {
        Move::of(transition),
        transition.is_in_doubt() ? static_cast<u32>(transition.threshold) : ~0U};
    header.low_digits[threadIdx.x] = static_cast<u32>(transition.digits);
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
