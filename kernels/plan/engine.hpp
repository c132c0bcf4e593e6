// What the orchestrator and an engine know of each other.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kernels/plan/plan.hpp"

namespace contraflow {

struct SlotPair {
  u32 first;
  u32 second;
};

/// Sums over replicas: of each tally, of each tally's square, then of each listed product.
using Moments = std::vector<u128>;

/// One replica's share of moment number `index`. Tallies and moments are signed, in two's
/// complement.
CF_SHARED u128 moment_term(const u64* tallies, u32 slots, const SlotPair* products, u64 index) {
  const auto wide = [&](u64 slot) { return static_cast<u128>(static_cast<i64>(tallies[slot])); };
  if (index < slots) return wide(index);
  if (index < 2 * u64{slots}) return wide(index - slots) * wide(index - slots);
  const SlotPair pair = products[index - 2 * u64{slots}];
  return wide(pair.first) * wide(pair.second);
}

/// The sites that one sample of a replica looks at, if it does so from every truck or for every
/// mode.
inline u64 sample_cost(const Plan& plan) {
  return plan.all_sites() * ((plan.tally.looks_ahead ? plan.trucks : 0) + plan.tally.mode_count);
}

/// A sweep's cost in site updates: fast trucks multiply the attempts, and profiles the samples.
inline u64 sweep_cost(const Plan& plan) {
  constexpr u64 attempt_on_a_group = 8;
  return std::max<u64>({plan.sites,
                        plan.attempts_per_sweep * (plan.is_group() ? attempt_on_a_group : 1),
                        sample_cost(plan) / plan.schedule.sample_every, word_bits});
}

/// Rings of one plan that have the same number of sweeps to go.
struct Workload {
  const Plan* plan;
  u64 rings;
  u64 sweeps;

  [[nodiscard]] double ring_sweeps() const {
    return static_cast<double>(rings) * static_cast<double>(sweeps);
  }
  [[nodiscard]] double site_updates() const {
    return ring_sweeps() * static_cast<double>(plan->all_sites());
  }
};
using Backlog = std::vector<Workload>;

/// Consecutive replicas of one point that stand at the same clock.
struct Batch {
  const Plan* shared_plan = nullptr;
  std::span<const SlotPair> products{};  // needed for errors of differences and ratios; sorted
  u32 first_replica = 0;
  u32 count = 0;
  u64 clock = 0;
  u64 until = 0;
  std::vector<u64> records{};
  std::vector<u64> trajectories{};  // empty unless these replicas record theirs
  /// Set while the batch has no records yet. It makes them, and may throw Interrupted.
  std::function<void(Batch&, u32 threads)> draw_starts{};

  [[nodiscard]] const Plan& plan() const { return *shared_plan; }
  [[nodiscard]] u64 moment_count() const { return 2 * u64{plan().tally.slots} + products.size(); }
  [[nodiscard]] bool is_complete() const { return clock == plan().schedule.end(); }
  [[nodiscard]] Workload workload() const { return {shared_plan, count, until - clock}; }
  [[nodiscard]] Ring ring(u32 index) {
    return Ring::in_record(
        plan(), &records[index * plan().record_words()],
        trajectories.empty() ? nullptr : &trajectories[index * plan().trajectory_words()]);
  }
};

Moments sum_moments(Batch& batch);

/// Draws its starts, if they are lacking. False if a stop interrupted that: the batch is then void.
bool start_batch(Batch& batch, u32 threads);

/// The same for many, side by side. Those that a stop interrupts are dropped.
void start_batches(std::vector<Batch>& batches, u32 threads);

/// How an engine would like its batches.
struct BatchLimits {
  std::function<u64(const Plan&)> most_replicas;
  u32 consumers = 1;  // batches shrink towards the end, so that this many threads finish together
};

/// Hands out batches and takes them back. Every method may be called from any thread.
class WorkSource {
 public:
  virtual ~WorkSource() = default;

  /// Empty when no work is left or a pause was asked for. The taker calls start_batch().
  virtual std::optional<Batch> take(const BatchLimits& limits) = 0;

  /// A complete batch comes with its moments, and needs records only if the host reads its tallies.
  /// Any other comes with records alone.
  virtual void give_back(Batch batch, const Moments& moments) = 0;

  /// Takes an unfinished batch that another engine shall go on with.
  virtual void put_back(Batch batch) { give_back(std::move(batch), {}); }

  /// What has not been handed out yet, if that is known.
  [[nodiscard]] virtual Backlog backlog() const { return {}; }

  /// Reports work done. False means: give back what you hold and return.
  virtual bool keep_going(double site_updates) = 0;

  /// True if the pause is for good, so that work which has made no progress yet can be dropped.
  [[nodiscard]] virtual bool is_cancelled() const { return false; }
};

/// A batch that stays with an engine between the calls of its owner.
class KeptBatch {
 public:
  virtual ~KeptBatch() = default;

  /// Is told the sweeps made so far, on average, and returns false to stop.
  using Supervisor = std::function<bool(double sweeps)>;

  /// Moves the batch's clock on; its records may be out of date until the next store(). The
  /// supervisor is called on this thread. Returns false if it stopped the rings, which then all
  /// stand at one earlier clock.
  virtual bool advance(u64 until, const Supervisor& may_go_on) = 0;
  virtual void store() = 0;
};

class Engine {
 public:
  virtual ~Engine() = default;

  /// For people: the hardware and how it is used.
  [[nodiscard]] virtual std::string description() const = 0;

  /// Returns when the source has nothing more to hand out.
  virtual void work(WorkSource& source) = 0;

  /// The batch and the engine must outlive the result, and the plan must not change meanwhile.
  virtual std::unique_ptr<KeptBatch> keep(Batch& batch);

  /// So many replicas keep all of it busy.
  [[nodiscard]] virtual u64 replicas_to_fill(const Plan& plan) const = 0;

  /// From a model, which may be off by a factor. May be called from any thread.
  [[nodiscard]] virtual double expected_seconds(const Backlog& backlog) const = 0;
};

}  // namespace contraflow
