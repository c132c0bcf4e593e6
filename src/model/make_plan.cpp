#include "src/model/make_plan.hpp"

#include <fmt/format.h>

#include <cmath>

#include "contraflow/errors.hpp"
#include "kernels/base/host_philox.hpp"
#include "src/model/dynamics.hpp"

namespace contraflow {

u64 derive_seed(u64 seed, std::span<const u64> words) {
  for (const u64 word : words) {
    // No simulation uses this place.
    const HostStream stream{key_of(seed), 0};
    seed ^= stream.draw(word, ~u32{0}).first;
  }
  return seed;
}

OwnedPlan make_plan(const Experiment& experiment, const TallyLayout& tally) {
  const Point& point = experiment.point;
  u64 key = derive_seed(experiment.seed, point.identity());
  // Else a run that goes on from the end of another would replay its random numbers.
  if (experiment.start_checksum != 0) key = derive_seed(key, std::array{experiment.start_checksum});
  if (experiment.is_multispin) key = derive_seed(key, std::array{u64{group_rings}});
  OwnedPlan plan;
  plan.key = key_of(key);
  plan.scheme = point.scheme;
  plan.lanes = point.lanes;
  plan.sites = point.sites;
  plan.is_open = point.is_open();
  plan.cars = point.is_open() && point.has_cars() ? point.sites : point.cars;
  plan.trucks = point.is_open() && point.has_trucks() ? point.sites : point.trucks;
  plan.rings = experiment.is_multispin ? group_rings : 1;
  plan.schedule = experiment.schedule;
  plan.schedule.looks_at_beginning = tally.at_beginning != 0;
  if (tally.has(Observable::vehicle_time) && !point.is_random())
    plan.schedule.counting =
        tally.has(Observable::series) ? Counting::every_sweep : Counting::at_stops;
  plan.tally = tally;
  set_dynamics(without_idle_rates(experiment), plan);
  return plan;
}

void check_no_overflow(const Plan& plan, u64 replicas) {
  const Schedule& schedule = plan.schedule;
  const auto real = [](u64 count) { return static_cast<double>(count); };
  if (plan.is_group() && replicas * plan.rings > max_replicas) {
    throw InputError(fmt::format("{} replicas of {} rings are too many; at most {} are allowed",
                                 replicas, plan.rings, max_replicas / plan.rings));
  }
  const double limit = std::ldexp(1.0, 63) / plan.rings;
  const double per_sweep = real(std::max<u64>(plan.sites, plan.attempts_per_sweep));
  if ((real(schedule.warmup) + real(schedule.sweeps)) * per_sweep >= limit) {
    throw InputError(fmt::format(
        "--warmup {} and --sweeps {} at --sites {}: together they may be at most {:.3g}",
        schedule.warmup, schedule.sweeps, plan.sites, limit / per_sweep));
  }
  // A tally gains at most this much per sweep, and its square is summed over the replicas.
  const double per_sample =
      std::max(plan.is_open ? 0 : real(plan.trucks) * std::max(plan.cars, plan.tally.bin_width),
               real(plan.tally.most_gain));
  const double gain = std::max(per_sweep, per_sample / real(schedule.sample_every));
  const double most_sweeps = limit / gain / std::sqrt(real(replicas));
  if (real(schedule.sweeps) >= most_sweeps) {
    throw InputError(
        fmt::format("--sweeps {} with {} replicas of --sites {} could overflow the 128-bit sums; "
                    "at most {:.3g} are allowed",
                    schedule.sweeps, replicas, plan.sites, most_sweeps));
  }
}

}  // namespace contraflow
