// A model of how long blocks take. It only has to rank shapes; the device has the last word.
#pragma once

#include "kernels/cuda/host/block_shape.hpp"

namespace contraflow {

/// What one block asks of a multiprocessor.
struct BlockCost {
  double latency = 0;  // cycles from its first instruction to its last, if it is alone
  double busy = 0;     // cycles of the busiest unit, which other blocks cannot use
  double loads = 0;    // from global memory, each of which waits for the one before
  double sectors = 0;  // of 32 bytes, to and from global memory

  friend BlockCost operator+(const BlockCost& one, const BlockCost& other) {
    return {one.latency + other.latency, one.busy + other.busy, one.loads + other.loads,
            one.sectors + other.sectors};
  }
  friend BlockCost operator*(double count, const BlockCost& cost) {
    return {count * cost.latency, count * cost.busy, count * cost.loads, count * cost.sectors};
  }
};

BlockCost cost_of_sweep(const Plan& plan, const BlockShape& shape);
BlockCost cost_of_sample(const Plan& plan, const BlockShape& shape);

/// Until the last of so many equal blocks has ended.
double seconds_of_blocks(double blocks, const BlockCost& cost, const Plan& plan,
                         const BlockShape& shape, const GpuTraits& gpu);

}  // namespace contraflow
