// A block under RSU, but for the way in which it makes attempts in parallel.
#pragma once

#include "kernels/cuda/attempt_queue.cuh"
#include "kernels/cuda/ring_cells.cuh"

namespace contraflow {

/// Sums of a thread's latest moves: of all, and of those that picked vehicle 0.
struct MoveSums {
  u32 all = 0;
  u32 first = 0;

  __device__ __forceinline__ void add(u32 pick, u32 move) {
    all += move;
    first += pick == 0 ? move : 0;
  }
};

/// `Rounds` derives from this, and has `make_attempts(queue, first, last)` for offsets in the queue
/// that lie at most `most_at_once` apart.
template <class Rounds, class Cells, bool InShared>
class AttemptBlock {
 public:
  /// A team without a ring loads the first one, and never makes an attempt.
  __device__ void load() const {
    if (team_.rank == 0) state_.conflict_marks = {};
    cells_.load(ring(), scan(), team_.rank == 0);
    __syncthreads();
  }

  __device__ void store() const { cells_.store(ring(), scan(), team_.active && team_.rank == 0); }

  /// Returns this thread's hops.
  __device__ __forceinline__ Hops advance(u64 sweep, u64 last_sweep) {
    constexpr u64 most = Rounds::most_at_once;
    const u64 end = last_sweep * plan_.attempts_per_sweep;
    for (u64 attempt = sweep * plan_.attempts_per_sweep; attempt < end; attempt += most) {
      const auto count = static_cast<u32>(end - attempt < most ? end - attempt : most);
      steps_ = 0;
      if (task_.shape.queues_uniforms) {
        make_from<true>(attempt, count);
      } else {
        make_from<false>(attempt, count);
      }
      cells_.move_anchor(steps_, team_.rank == 0);
    }
    return hops_;
  }

 private:
  friend Rounds;

  __device__ explicit AttemptBlock(AttemptHeader& header)
      : header_(header),
        task_(header.task),
        plan_(header.plan),
        team_(task_),
        state_(*reinterpret_cast<TeamState*>(after_header<u8>(header) +
                                             slot() * team_bytes(task_.shape))),
        tables_(after_header<u8>(header) + task_.shape.rings * team_bytes(task_.shape)),
        cells_(plan_, cell_memory(), state_) {}

  __device__ __forceinline__ void count_hops(MoveSums moves) {
    hops_.cars += Move::hops(moves.all).cars;
    hops_.trucks += Move::hops(moves.all).trucks;
    steps_ += static_cast<int>(Move::hops(moves.first).cars - Move::hops(moves.first).trucks);
  }

  const AttemptHeader& header_;
  const BlockTask& task_;
  const Plan& plan_;
  BlockTeam team_;
  TeamState& state_;
  u8* tables_;
  Cells cells_;

  [[nodiscard]] __device__ u32 slot() const { return threadIdx.x / team_.size; }
  [[nodiscard]] __device__ u32* queue_memory() const { return reinterpret_cast<u32*>(&state_ + 1); }

  [[nodiscard]] __device__ u8* cell_memory() const {
    if (InShared) {
      return tables_ + table_bytes(plan_, task_.shape) +
             slot() * cell_bytes(plan_, task_.shape.method);
    }
    u8* const workspace = task_.workspace;
    assume_global(workspace);
    return workspace;
  }

  [[nodiscard]] __device__ Ring ring() const { return team_.stored_ring(plan_, task_); }
  [[nodiscard]] __device__ TeamScan scan() const { return {plan_, team_, queue_memory()}; }

  template <bool QueuesUniforms>
  __device__ __forceinline__ void make_from(u64 attempt, u32 count) {
    AttemptQueue<QueuesUniforms, typename Rounds::Keys,
                 std::is_same_v<decltype(cells_.claim_of(0)), LinkClaim>>
        queue(header_, team_, queue_memory(), attempt);
    const u32 first = queue.offset_of(attempt);
    queue.draw_more();
    static_cast<Rounds*>(this)->make_attempts(queue, first, first + (team_.active ? count : 0));
  }

  Hops hops_;
  int steps_ = 0;  // of vehicle 0, made by this thread
};

/// Makes its `Rounds` anew for each step, so that they leave their registers to the samples.
template <class Rounds>
struct AttemptSteps {
  AttemptHeader& header;
  Hops hops{};

  __device__ __forceinline__ void advance(u64 sweep, u64 last_sweep) {
    const Hops made = Rounds(header).advance(sweep, last_sweep);
    hops = {hops.cars + made.cars, hops.trucks + made.trucks};
  }

  __device__ void collect_hops(u64 clock) {
    book_hops(header.plan, header.task, clock, hops);
    hops = {};
  }

  __device__ void sample(u64 clock) const {
    if (!header.plan.has_work_at_sample(clock) && header.task.trajectories == nullptr) return;
    Rounds(header).store();
    const BlockTeam team(header.task);
    sample_ring(header.plan, header.task, team.stored_ring(header.plan, header.task), team, clock);
  }
};

template <class Rule, class Rounds>
__device__ __forceinline__ void run_attempt_block(const BlockTask* tasks) {
  auto& header = start_header<AttemptHeader>(tasks);
  tabulate_outcomes<Rule>(header);
  __syncthreads();
  Rounds(header).load();
  AttemptSteps<Rounds> steps{header};
  follow_schedule(header.plan.schedule, header.task.clock, header.task.until, steps);
  Rounds(header).store();
}

}  // namespace contraflow
