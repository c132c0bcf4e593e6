// How a block makes the attempts of one stream side by side, and still in their serial order.
//
// Each thread holds one pending attempt, and together they hold the earliest that are not yet made.
// In a round, each marks its two cells, and the earliest attempt keeps the mark. Whoever keeps both
// has nobody to wait for, makes the attempt, and takes the next of the stream. So every cell sees
// its attempts in their serial order. With four threads, and an attempt on vehicle v touching the
// cells v - 1 and v:
//
//   round   pending attempts (vehicle)      made     waiting
//   1       0 (7)  1 (8)  2 (3)  3 (9)      0, 2     1 for cell 7, and 3 for cell 8
//   2       4 (3)  1 (8)  5 (12) 3 (9)      1, 4, 5  3 for cell 8
//
// Cells that share a mark only wait for each other needlessly.
#pragma once

#include "kernels/cuda/rsu/attempt_queue.cuh"

namespace contraflow {

/// Gives each thread that `wants` one a number of its own from a counter, with a single atomic
/// operation for the warp. The whole warp must make both calls, and has time for other work
/// between.
class CountOff {
 public:
  __device__ __forceinline__ CountOff(u32& counter, bool wants)
      : wanting_(__ballot_sync(whole_warp, wants)) {
    if (threadIdx.x % warp_threads == 0) first_ = atomicAdd(&counter, count_bits(wanting_));
  }

  [[nodiscard]] __device__ __forceinline__ u32 number() const {
    const u32 lanes_below = (1U << threadIdx.x % warp_threads) - 1;
    return __shfl_sync(whole_warp, first_, 0) + count_bits(wanting_ & lanes_below);
  }

 private:
  u32 wanting_;
  u32 first_ = 0;
};

/// A mark is a countdown of the rounds above the attempt's offset, and the least one stays. So the
/// marks of earlier rounds lose without being cleared.
class WindowMarks {
  static constexpr u32 one_round = 1 << 20;
  static constexpr u32 first_round = Move::most_in_a_sum * one_round;
  static_assert(Move::most_in_a_sum <= ~0U / one_round);

 public:
  static constexpr u32 most_at_once = one_round - 2 * max_block_threads;

  __device__ WindowMarks(u32* marks, u32 shift) : marks_(marks), shift_(shift) {}

  [[nodiscard]] __device__ bool are_used_up() const { return round_ == 0; }
  __device__ void clear(u32 count) {
    for (u32 index = threadIdx.x; index < count; index += blockDim.x) marks_[index] = ~0U;
    round_ = first_round;
    __syncthreads();
  }
  __device__ void begin_round() { round_ -= one_round; }

  [[nodiscard]] __device__ u32* of_cell(u32 cell) const { return marks_ + (cell >> shift_); }
  [[nodiscard]] __device__ u32 of_attempt(u32 offset) const { return round_ + offset; }

 private:
  u32* marks_;
  u32 shift_;
  u32 round_ = 0;
};

/// Draws the attempts that this round may take after those `taken`. False if all before `last` are
/// made. Later ones are held and marked like any other, but never made.
template <class Queue>
__device__ __forceinline__ bool keep_window_supplied(Queue& queue, u32 taken, u32 last) {
  if (taken + blockDim.x > std::min(queue.end(), last + 2 * blockDim.x - 1)) [[unlikely]] {
    if (taken >= last + blockDim.x) return false;
    queue.draw_more();
  }
  return true;
}

}  // namespace contraflow
