#include <cmath>

#include "kernels/cuda/block_layout.hpp"

namespace contraflow {
namespace {

constexpr u32 reserved_shared_bytes = 1024;
constexpr u32 most_resident_threads = 512;  // at 128 registers each

/// The blocks that fit a multiprocessor.
double resident_blocks(const BlockShape& shape, const ShapeLimits& limits) {
  const u64 by_memory =
      (limits.shared_bytes + reserved_shared_bytes) / (shape.shared_bytes + reserved_shared_bytes);
  return static_cast<double>(std::min<u64>(by_memory, most_resident_threads / shape.threads));
}

struct RingBytes {
  u64 in_shared;
  u64 in_global;
};

/// Keeps the cheapest of the shapes that fit.
class Cheapest {
 public:
  explicit Cheapest(const ShapeLimits& limits) : limits_(limits) {}

  /// `block_cost(shape)` is a block's time, in any unit, on a multiprocessor that is full of them.
  template <class Cost>
  void offer(BlockShape shape, u64 fixed_bytes, RingBytes ring_bytes, Cost block_cost) {
    if (fixed_bytes > limits_.shared_bytes) return;
    const bool fits = fixed_bytes + ring_bytes.in_shared <= limits_.shared_bytes;
    shape.shared_bytes = static_cast<u32>(fixed_bytes + (fits ? ring_bytes.in_shared : 0));
    shape.workspace_bytes = fits ? 0 : ring_bytes.in_global;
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
      if (limits.block_threads != 0 && threads != limits.block_threads) continue;
      const u32 runs = divide_up(plan.words(), run_words);
      const BlockShape shape{threads, std::min(runs, threads), std::max(1U, threads / runs),
                             run_words, divide_up(runs, threads)};
      const u64 rows = u64{warps} * run_words;
      const u64 site_bytes = rows * shape.chunks * sizeof(SiteRow);
      cheapest.offer(shape, sizeof(SweepHeader) + rows * sizeof(LinkRow) + threads + 1,
                     {site_bytes, site_bytes}, block_cost);
    }
  }
  return cheapest.shape();
}

/// The mean number of attempts, up to `team_size`, before one shares a cell with an earlier one.
double attempts_per_round(const Plan& plan, u32 team_size) {
  const double vehicles = std::max(1U, plan.choices());
  const double clash = (1 + 2 * (plan.lanes == 1 ? 1 : vehicles / plan.sites)) / vehicles;
  double attempts = 0;
  for (u32 count = 0; count < team_size; ++count)
    attempts += std::exp(-clash * count * (count + 1) / 2);
  return attempts;
}

BlockShape attempt_shape(const Plan& plan, const ShapeLimits& limits) {
  // The cycles of a round: those that a warp keeps a multiprocessor busy, and those until it ends.
  constexpr double busy_cycles = 20;
  constexpr double round_cycles = 280;
  constexpr double global_slowdown = 4;
  const auto block_cost = [&](const BlockShape& shape) {
    const double cycles = std::max(busy_cycles * shape.threads / warp_threads,
                                   round_cycles / resident_blocks(shape, limits));
    return cycles * (shape.ring_in_shared() ? 1 : global_slowdown) /
           attempts_per_round(plan, shape.team_size);
  };
  const bool gaps_fit =
      plan.lanes == 2 || plan.sites <= (1U << (32 - mark_bits)) / OneLane::one_hole;
  Cheapest cheapest(limits);
  for (u32 team_size = 1; team_size <= max_attempt_threads; team_size *= 2) {
    const u32 threads = limits.block_threads != 0
                            ? std::min(limits.block_threads, max_attempt_threads)
                            : std::max(team_size, warp_threads);
    if (threads % team_size != 0) continue;
    BlockShape shape{threads, team_size, threads / team_size};
    shape.queues_uniforms =
        plan.chances.car.certain == 0 || u64{plan.trucks} * 200 > plan.choices();
    cheapest.offer(shape, sizeof(AttemptHeader) + u64{shape.rings} * team_bytes(shape),
                   {gaps_fit ? shape.rings * cell_bytes(plan, true) : limits.shared_bytes,
                    shape.rings * std::max<u64>(sizeof(u64), cell_bytes(plan, false))},
                   block_cost);
  }
  return cheapest.shape();
}

}  // namespace

BlockShape choose_shape(const Plan& plan, const ShapeLimits& limits) {
  return traits_of(plan.scheme).is_random ? attempt_shape(plan, limits) : sweep_shape(plan, limits);
}

}  // namespace contraflow
