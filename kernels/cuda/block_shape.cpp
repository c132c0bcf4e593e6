#include <bit>
#include <cmath>

#include "kernels/cuda/block_layout.hpp"

namespace contraflow {
namespace {

// With four attempts per thread in flight, about one in five then has to wait for another.
constexpr u32 cells_per_thread = 32;

constexpr u32 reserved_shared_bytes = 1024;
constexpr u32 most_resident_threads = 512;  // at 128 registers each

/// The blocks that fit a multiprocessor.
double resident_blocks(const BlockShape& shape, const ShapeLimits& limits) {
  const u64 by_memory =
      (limits.shared_bytes + reserved_shared_bytes) / (shape.shared_bytes + reserved_shared_bytes);
  return static_cast<double>(std::min<u64>(by_memory, most_resident_threads / shape.threads));
}

/// Keeps the cheapest of the shapes that fit.
class Cheapest {
 public:
  explicit Cheapest(const ShapeLimits& limits) : limits_(limits) {}

  /// `block_cost(shape)` is a block's time, in any unit, on a multiprocessor that is full of them.
  template <class Cost>
  void offer(BlockShape shape, u64 fixed_bytes, u64 ring_bytes, Cost block_cost) {
    if (limits_.block_threads != 0 && shape.threads != limits_.block_threads) return;
    if (fixed_bytes > limits_.shared_bytes) return;
    const bool fits = fixed_bytes + ring_bytes <= limits_.shared_bytes;
    shape.shared_bytes = static_cast<u32>(fixed_bytes + (fits ? ring_bytes : 0));
    shape.workspace_bytes = fits ? 0 : ring_bytes;
    const double cost = block_cost(shape) * divide_up(limits_.replicas, shape.rings);
    if (cost >= cost_) return;
    cost_ = cost;
    shape_ = shape;
  }

  [[nodiscard]] BlockShape shape() const { return shape_; }

 private:
  ShapeLimits limits_;
  BlockShape shape_;
  double cost_ = HUGE_VAL;
};

BlockShape sweep_shape(const Plan& plan, const ShapeLimits& limits) {
  constexpr u32 most_run_words = 12;
  constexpr double words_of_overhead = 1.5;  // carries, barriers and the closing link
  constexpr double warps_to_hide_latency = 10;
  const auto block_cost = [&](const BlockShape& shape) {
    const double warps = static_cast<double>(shape.threads) / warp_threads;
    const double idling =
        std::max(1.0, warps_to_hide_latency / (warps * resident_blocks(shape, limits)));
    // Near ties go to small blocks for small rings, and to many warps for a large one.
    const double taste = 1 + 0.005 * warps + 0.05 * std::log2(shape.chunks);
    return warps * shape.chunks * (shape.run_words + words_of_overhead) * idling * taste *
           (shape.ring_in_shared() ? 1 : 1.5);
  };
  Cheapest cheapest(limits);
  for (u32 warps = 1; warps <= max_block_threads / warp_threads; ++warps) {
    for (u32 run_words = 1; run_words <= most_run_words; ++run_words) {
      const u32 threads = warps * warp_threads;
      const u32 runs = divide_up(plan.words(), run_words);
      const BlockShape shape{threads, std::min(runs, threads), std::max(1U, threads / runs),
                             run_words, divide_up(runs, threads)};
      const u64 rows = u64{warps} * run_words;
      cheapest.offer(shape, sizeof(SweepHeader) + rows * sizeof(LinkRow) + threads + 1,
                     rows * shape.chunks * sizeof(SiteRow), block_cost);
    }
  }
  return cheapest.shape();
}

u32 attempt_team(u32 cells) {
  return std::bit_floor(std::clamp(cells / cells_per_thread, 1U, max_block_threads));
}

}  // namespace

BlockShape choose_shape(const Plan& plan, const ShapeLimits& limits) {
  if (plan.scheme != Scheme::rsu) return sweep_shape(plan, limits);
  const u32 cells = cell_count(plan);
  BlockShape shape;
  shape.team_size = attempt_team(cells);
  if (limits.block_threads != 0) shape.team_size = limits.block_threads;
  shape.threads = std::max(shape.team_size, warp_threads);
  shape.rings = shape.threads / shape.team_size;
  constexpr u32 most_claims = 8192;
  shape.claim_slots =
      std::min({std::bit_ceil(cells), shape.team_size * cells_per_thread, most_claims});
  const u64 fixed_bytes =
      sizeof(AttemptHeader) + sizeof(u32) * (shape.threads + shape.rings * shape.claim_slots);
  const u64 all_bytes = fixed_bytes + shape.rings * cells * sizeof(u32);
  shape.workspace_bytes = all_bytes <= limits.shared_bytes ? 0 : 8;
  shape.shared_bytes = static_cast<u32>(shape.ring_in_shared() ? all_bytes : fixed_bytes);
  return shape;
}

}  // namespace contraflow
