#include "src/searches/jam_probe.hpp"

#include "src/model/make_plan.hpp"
#include "src/results/warmup.hpp"
#include "src/searches/search_settings.hpp"

namespace contraflow {
namespace {

constexpr u64 fewest_replicas = 24;  // they give the error bar to 15%
constexpr u64 fewest_groups = 8;     // to 27%, which the fit over a window evens out
constexpr u64 most_replicas = 4096;  // further work lengthens them instead

/// Spends `site_updates` on replicas that are long against their warm-up.
const PointRun& add_ring(RunState& state, const Point& point, double site_updates,
                         const JamProbe::Settings& settings, u64 seed) {
  constexpr u64 warmups_per_replica = 16;
  const u64 warmup = customary_warmup(point);
  auto all_sweeps = static_cast<u64>(site_updates / point.sites);
  // Groups tell so much more that they may take twice the time. On small rings they share too much.
  const double cost_of_a_group = sweep_work(point, true) / sweep_work(point);
  const bool takes_groups = settings.may_take_groups && point.is_random() &&
                            point.sites >= group_rings / 2 &&
                            fewest_groups * cost_of_a_group < 2 * fewest_replicas;
  if (takes_groups)
    all_sweeps = static_cast<u64>(static_cast<double>(all_sweeps) / cost_of_a_group);
  const u64 replicas = std::clamp(all_sweeps / (warmups_per_replica * warmup),
                                  takes_groups ? fewest_groups : fewest_replicas, most_replicas);
  // The warm-up is 8 crossing times, so this takes 6 samples in each, but at least 8 sweeps apart.
  // Closer samples would cost time and be strongly correlated.
  Experiment experiment{
      point,
      Start::random,
      {.warmup = warmup,
       .sweeps = settings.effort * (std::max(all_sweeps / replicas, 2 * warmup) - warmup),
       .sample_every = std::max<u64>(8, warmup / 48)},
      {},
      replicas};
  experiment.is_multispin = takes_groups;
  if (point.lanes == 2) experiment.observation.choose(Observable::jam_excess);
  // A state keeps one run for each point and seed, so all that tells two runs apart goes into it.
  experiment.seed = derive_seed(seed + experiment.observation.chosen.to_ulong(),
                                std::array{replicas, experiment.schedule.sweeps});
  const PointRun& run = state.runs[state.add(experiment)];
  check_no_overflow(run.plan, replicas);
  return run;
}

Estimate jam_of(const PointRun& run) {
  if (run.point.lanes == 1) return run.measured().scalar(jam_cars);
  // The gathered cars are missing from the whole ring, the half ahead of the truck included.
  const u32 half_ring = run.point.sites / 2;
  return jam_excess_of(run.measured()).per(1 - 1.0 * half_ring / run.point.sites);
}

}  // namespace

JamProbe::JamProbe(RunState& state, const Point& family, Settings settings, u64 seed) {
  constexpr double rounding = 1e-7;  // a size this near to a whole number needs only one ring
  const double sites = settings.cars / family.density();
  const u32 step = traits_of(family.scheme).needs_even_sites ? 2 : 1;
  const u32 below = static_cast<u32>(sites / step + rounding) * step;
  const double excess = (sites - below) / step;
  for (const auto& [size, weight] : {std::pair{below, 1 - excess}, {below + step, excess}}) {
    if (weight < rounding) continue;
    Point point = family;
    point.sites = size;
    point.cars = settings.cars;
    point.beta = settings.beta;
    parts_.push_back(
        {&add_ring(state, point, weight * settings.site_updates, settings, seed), weight});
  }
}

double JamProbe::least_sweeps(const Point& point) {
  return static_cast<double>(2 * customary_warmup(point) * fewest_replicas);
}

double JamProbe::work() const {
  double work = 0;
  for (const auto& [run, weight] : parts_)
    work += static_cast<double>(run->goal * run->schedule.end()) *
            sweep_work(run->point, run->is_multispin);
  return work;
}

bool JamProbe::is_done() const {
  return std::ranges::all_of(parts_, [](const Part& part) { return part.run->is_done(); });
}

Estimate JamProbe::jam() const {
  Estimate sum{0, 0};
  for (const auto& [run, weight] : parts_) sum.add(weight, jam_of(*run));
  return sum;
}

}  // namespace contraflow
