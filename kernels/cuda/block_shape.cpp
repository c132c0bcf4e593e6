#include <bit>

#include "kernels/cuda/block_layout.hpp"

namespace contraflow {
namespace {

// With four attempts per thread in flight, about one in five then has to wait for another.
constexpr u32 cells_per_thread = 32;

u32 sweep_team(u32 words) {
  if (words <= warp_threads / 2) return words;
  // Equal tiles, so that the last one is not mostly idle.
  const u32 tiles = divide_up(words, max_block_threads);
  return divide_up(divide_up(words, tiles), warp_threads) * warp_threads;
}

u32 attempt_team(u32 cells) {
  return std::bit_floor(std::clamp(cells / cells_per_thread, 1U, max_block_threads));
}

}  // namespace

BlockShape choose_shape(const Plan& plan, u32 block_threads, u64 shared_limit) {
  const bool sweeps = plan.scheme != Scheme::rsu;
  const u32 cells = cell_count(plan);
  BlockShape shape;
  shape.team_size = sweeps ? sweep_team(plan.words()) : attempt_team(cells);
  if (block_threads != 0) shape.team_size = block_threads;
  shape.threads = std::max(shape.team_size, warp_threads);

  u64 fixed_bytes = sizeof(SweepHeader);
  u64 ring_bytes = plan.plane_words() * sizeof(u64);
  if (!sweeps) {
    constexpr u32 most_claims = 8192;
    shape.claim_slots =
        std::min({std::bit_ceil(cells), shape.team_size * cells_per_thread, most_claims});
    fixed_bytes =
        sizeof(AttemptHeader) + sizeof(u32) * (shape.threads + shape.rings() * shape.claim_slots);
    ring_bytes = cells * sizeof(u32);
  }
  const u64 all_bytes = fixed_bytes + shape.rings() * ring_bytes;
  shape.ring_in_shared = all_bytes <= shared_limit;
  shape.shared_bytes = static_cast<u32>(shape.ring_in_shared ? all_bytes : fixed_bytes);
  return shape;
}

}  // namespace contraflow
