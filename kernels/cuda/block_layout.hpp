// What the host and the kernels agree on: a block's task and its shared memory.
#pragma once

#include "kernels/rules/attempt_clock.hpp"
#include "kernels/rules/attempt_rules.hpp"
#include "kernels/rules/bernoulli_links.hpp"

namespace contraflow {

inline constexpr u32 warp_threads = 32;
inline constexpr u32 max_block_threads = 512;
inline constexpr u32 max_prefix_threads = 256;
inline constexpr u32 group_words = group_rings / warp_threads;

/// How a team of threads shares the work on a ring. Each has a kernel file of its name.
enum class Method : u8 {
  sweep,
  prefix,  // RSU: a round makes the attempts before the first conflict
  window,  // RSU: a round makes every attempt that conflicts with no earlier one
  group,   // multi-spin RSU, in the rounds of a window
};

/// A ring belongs to one block, where a team of threads works on it. Small rings share a block.
struct BlockShape {
  Method method = Method::sweep;
  bool queues_uniforms = false;  // RSU: drawn for every attempt, and not only when in doubt
  u32 threads = warp_threads;
  u32 team_size = warp_threads;
  u32 rings = 1;
  u32 run_words = 1;   // sweep: the consecutive words that one thread takes; group: of a cell
  u32 chunks = 1;      // sweep: how many such runs it takes, one after another
  u32 mark_shift = 0;  // window and group: 2^mark_shift neighbouring cells share a mark
  u32 shared_bytes = 0;
  u64 workspace_bytes = 0;  // of global memory, if the rings are not in shared memory

  [[nodiscard]] CF_SHARED bool ring_in_shared() const { return workspace_bytes == 0; }
  bool operator==(const BlockShape&) const = default;
};

struct BlockTask {
  const Plan* plan;
  u64* records;
  u64* trajectories;
  u8* workspace;
  u64 clock;
  u64 until;
  u32 first_replica;
  u32 rings;
  BlockShape shape;
};

/// Philox's keys for all ten rounds. Loaded from memory they stay in registers; the compiler would
/// otherwise add them up again for every call.
using RoundKeys = std::array<Key, 10>;

/// One word for each thread of a warp, so that no two of them meet in a bank.
using WarpWords = std::array<u64, warp_threads>;

/// A warp's runs are as many rows as they have words.
struct SiteRow {
  WarpWords cars;
  WarpWords trucks;
};

struct LinkRow {
  WarpWords undecided;
  WarpWords car;  // in a simultaneous sweep, a truck's link has its contest here
  WarpWords truck;
  WarpWords swap;
};

/// Shared memory begins with this in a sweep. Then come the link rows of one chunk, the site rows
/// of all, and a CarryLookAhead for each thread and one more.
struct SweepHeader {
  BlockTask task;
  Plan plan;
  RoundKeys keys;
  std::array<DigitPairMasks, max_digit_pairs> digits;
};

struct alignas(8) Outcome {
  u32 move;
  u32 limit;  // a uniform below it makes the move, and one that equals it needs a closer look
};

/// Shared memory begins with this under RSU. Then come each ring's TeamState and queues, a window's
/// tables, and each ring's cells.
struct alignas(16) AttemptHeader {
  BlockTask task;
  Plan plan;
  alignas(16) RoundKeys keys;
  std::array<Outcome, max_pair_states> outcomes;
  std::array<u32, max_pair_states> low_digits;
};

struct alignas(16) TeamState {
  std::array<u32, 2> conflict_marks;  // prefix: rounds take turns
  u32 taken;                          // window: the next attempt that no thread holds
  u32 anchor;
  AttemptSpan span;  // of the sweeps under way
};

/// A queue holds two calls of Philox for each thread.
inline constexpr u32 queue_per_thread = 2 * attempts_per_call;

/// A prefix marks its cells with numbers up to max_prefix_threads.
inline constexpr u32 prefix_mark_bits = 10;

CF_SHARED u32 team_bytes(const BlockShape& shape) {
  return sizeof(TeamState) +
         sizeof(u32) * queue_per_thread * shape.team_size * (shape.queues_uniforms ? 2 : 1);
}

CF_SHARED u32 cell_count(const Plan& plan) {
  if (plan.picks_links()) return plan.sites + 2;
  return plan.lanes == 1 ? OneLane::cell_count(plan) : TwoLanes::cell_count(plan);
}

/// A window's tables, in words: its marks, and on two lanes the counts of pending attempts.
CF_SHARED u32 window_marks(const Plan& plan, const BlockShape& shape) {
  return (cell_count(plan) >> shape.mark_shift) + 1;
}
CF_SHARED u32 window_counts(const Plan& plan, const BlockShape& shape) {
  return plan.lanes == 1 ? 0 : 4 * shape.threads;
}
CF_SHARED u32 table_bytes(const Plan& plan, const BlockShape& shape) {
  if (shape.method == Method::group) return sizeof(u64) * divide_up(window_marks(plan, shape), 2U);
  if (shape.method != Method::window) return 0;
  return sizeof(u32) * (window_marks(plan, shape) + window_counts(plan, shape));
}

/// One lane has 32 bits for each vehicle. Two lanes have 32 for each vehicle's link, and then 8 for
/// each site, or 16 if that must hold a mark too. A plan that picks links needs only the sites.
CF_SHARED u64 cell_bytes(const Plan& plan, Method method) {
  const u32 sites_per_word = method == Method::prefix ? 2 : 4;
  if (plan.picks_links()) return sizeof(u32) * divide_up(cell_count(plan), sites_per_word);
  return sizeof(u32) *
         (u64{plan.choices()} + (plan.lanes == 1 ? 0 : divide_up(plan.sites, sites_per_word)));
}

/// Of so many words of 32 rings for each site and species.
CF_SHARED u64 slice_bytes(const Plan& plan, u32 words) {
  return u64{divide_up(plan.links(), word_bits)} * word_bits * words * 2 * sizeof(u32);
}

template <class Use>
auto with_cell_rule(const Plan& plan, Use use) {
  return plan.picks_links() ? use(RoadSites{}) : with_lane_rule(plan.lanes, use);
}

using Kernel = void (*)(const BlockTask*);

Kernel sweep_kernel_for(Scheme scheme, bool ring_in_shared);
Kernel group_kernel_for(const Plan& plan, bool cells_in_shared);
Kernel prefix_kernel_for(const Plan& plan);
Kernel window_kernel_for(const Plan& plan, bool ring_in_shared);

}  // namespace contraflow
