// How much work goes into one launch, from the time that the launches before it took.
#pragma once

#include <map>
#include <tuple>
#include <utility>

#include "kernels/cuda/host/shape_ranking.hpp"

namespace contraflow {

inline bool is_measuring(const Batch& batch) { return batch.clock >= batch.plan().schedule.warmup; }

/// All batches of a launch get the same time by the model, so that they end together. The model can
/// be far off, so each kind of work also has a limit of its own, which starts low and grows only in
/// step with what has been timed.
class LaunchPace {
 public:
  explicit LaunchPace(double seconds) : aim_(seconds), allowance_(first_allowance()) {}

  /// The batch's sweeps in the coming launch: at least one, and all in one phase of its run.
  u64 grant(const Batch& batch, const Candidate& chosen) {
    const Plan& plan = batch.plan();
    const auto& [shape, sweep_seconds] = chosen;
    const bool measures = is_measuring(batch);
    const u64 stop = measures ? batch.until : std::min(batch.until, plan.schedule.warmup);
    const Kind kind{plan.scheme,
                    plan.lanes,
                    plan.sites,
                    plan.trucks,
                    plan.gates.count,
                    measures ? plan.tally.slots : 0,
                    plan.schedule.sample_every,
                    shape.method,
                    shape.team_size,
                    shape.ring_in_shared()};
    const double work = ring_work(plan);
    const Limit first{first_allowance() / sweep_seconds * work};
    Limit& limit = limits_.try_emplace(kind, first).first->second;
    const double allowed = std::max(1.0, std::min(allowance_ / sweep_seconds, limit.work / work));
    const u64 sweeps = std::min(static_cast<u64>(allowed), stop - batch.clock);
    limit.granted = std::max(limit.granted, static_cast<double>(sweeps) * work);
    granted_ = std::max(granted_, static_cast<double>(sweeps) * sweep_seconds);
    // Each launch must first unpack such a ring, which takes as long as a few sweeps.
    if ((shape.method == Method::window && !shape.ring_in_shared()) || plan.is_group())
      patience_ = 5;
    return sweeps;
  }

  /// Takes the time of the launch that holds all grants since the last call.
  void learn(double seconds) {
    const double room = aim_ * std::exchange(patience_, 1) / seconds;
    const double growth = room > 16 ? 4 : 2;
    for (auto& [kind, limit] : limits_) {
      if (limit.granted != 0)
        limit = {std::max(limit.work, growth * limit.granted) * std::min(room, 1.0)};
    }
    const double proven = std::exchange(granted_, 0) * std::min(room, growth);
    allowance_ = room < 1 ? proven : std::max(allowance_, proven);
  }

 private:
  [[nodiscard]] double first_allowance() const { return aim_ / 1024; }

  /// Scheme, lanes, sites, trucks, gates, tallies in use, sweeps between samples, and the shape.
  using Kind = std::tuple<Scheme, u32, u32, u32, u32, u32, u64, Method, u32, bool>;
  struct Limit {
    double work;  // for each ring
    double granted = 0;
  };

  double aim_;
  double patience_ = 1;
  double allowance_;  // this and the next: in the model's seconds
  double granted_ = 0;
  std::map<Kind, Limit> limits_;
};

}  // namespace contraflow
