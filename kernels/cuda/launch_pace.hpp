// How much work goes into one launch, from the time that the launches before it took.
#pragma once

#include <map>
#include <tuple>

#include "kernels/shared/engine.hpp"

namespace contraflow {

/// All rings of a launch get the same amount of modelled work for each thread, so that they end
/// together. The model can be far off, so each kind of work also has a limit of its own, which
/// starts low and at most doubles what has been timed.
class LaunchPace {
 public:
  explicit LaunchPace(double seconds) : seconds_(seconds) {}

  /// The batch's sweeps in the coming launch: at least one, and all in one phase of its run.
  u64 grant(const Batch& batch, u32 team_size) {
    const Plan& plan = batch.plan();
    const bool measures = batch.clock >= plan.schedule.warmup;
    const u64 stop = measures ? batch.until : std::min(batch.until, plan.schedule.warmup);
    // An attempt takes about as long as 16 site updates of a sweep.
    const u64 updates = (measures ? sweep_cost(plan) : plan.sites) + 16 * plan.attempts_per_sweep;
    const auto cost =
        static_cast<double>(divide_up<u64>(std::max<u64>(updates, word_bits), team_size));
    Limit& limit = limits_[{plan.scheme, plan.lanes, plan.sites, plan.trucks,
                            measures ? plan.tally.slots : 0, plan.schedule.sample_every}];
    const auto allowed =
        static_cast<u64>(std::max(1.0, std::min(work_per_thread_, limit.work) / cost));
    const u64 sweeps = std::min(allowed, stop - batch.clock);
    limit.granted = std::max(limit.granted, static_cast<double>(sweeps) * cost);
    return sweeps;
  }

  /// Takes the time of the launch that holds all grants since the last call.
  void learn(double seconds) {
    const double room = seconds_ / seconds;
    double most_granted = 0;
    for (auto& [kind, limit] : limits_) {
      if (limit.granted == 0) continue;
      most_granted = std::max(most_granted, limit.granted);
      limit = {std::max(limit.work, 2 * limit.granted) * std::min(room, 1.0), 0};
    }
    const double proven = most_granted * std::min(room, 2.0);
    work_per_thread_ = std::max(1.0, room < 1 ? proven : std::max(work_per_thread_, proven));
  }

 private:
  /// Site updates for each thread that are quick at any cost of sampling.
  static constexpr double first_work = 4096;

  /// Scheme, lanes, sites, trucks, tallies in use, and sweeps between samples.
  using Kind = std::tuple<Scheme, u32, u32, u32, u32, u64>;
  struct Limit {
    double work = first_work;
    double granted = 0;
  };

  double seconds_;
  double work_per_thread_ = first_work;
  std::map<Kind, Limit> limits_;
};

}  // namespace contraflow
