#include "src/results/warmup.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "src/model/nominal_cost.hpp"
#include "src/observables/list.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/one_way.hpp"
#include "src/theory/starts/stationary_start.hpp"
#include "src/theory/times/road_times.hpp"
#include "src/theory/times/slow_moves.hpp"
#include "src/theory/times/time_scales.hpp"

namespace contraflow {
namespace {

u64 whole_sweeps(double time) { return static_cast<u64>(std::ceil(std::min(time, 0x1p60))); }

/// A move that takes only a few hops' time is one that the pilots see.
double slow_move_time(const Point& point) {
  constexpr double hops_of_a_slow_move = 16;
  const double wait = wait_before_forgetting(point);
  if (wait * point.effective_eta() <= hops_of_a_slow_move) return 0;
  return std::max(6 * wait, 3 * SlowMoves(point).for_each_vehicle);
}

double sweeps_in_budget(const Experiment& run) {
  return least_budget_seconds / default_replicas / nominal_seconds(run);
}

}  // namespace

/// Rare entries matter where they may meet an opponent, or where no pilots watch. One species alone
/// has forgotten its start once the road that began full is like the one that began empty.
double wait_before_forgetting(const Point& point) {
  const SlowMoves slow(point);
  const bool is_one_way = !point.has_cars() || !point.has_trucks();
  return is_one_way && start_dependence(point).empty() ? slow.stay : slow.wait;
}

u64 shortest_warmup(const Point& point) {
  if (point.is_open()) return whole_sweeps(crossing_time(point) / 2);
  u64 sweeps = whole_sweeps(std::max(crossing_time(point) / 2, sharing_time(point)));
  // By doubling, so that a small change of eta does not give every round another length.
  while (sweeps < whole_sweeps(scattering_time(point) / std::numbers::sqrt2)) sweeps *= 2;
  return sweeps;
}

bool needs_slow_modes(const Point& point, const Observation& observation) {
  return !having(&ObservableTraits::needs_slow_modes, yielded(point, observation)).empty();
}

u64 unseen_warmup(const Point& point, const Observation& observation) {
  const double spacing = needs_slow_modes(point, observation) ? spacing_time(point) : 0;
  // No pilots watch a point that keeps something of its start.
  const double unwatched =
      point.goes_back() && !start_dependence(point).empty() ? diffusion_time(point) : 0;
  return whole_sweeps(
      std::max(slow_move_time(point),
               5 * std::max({spacing, unwatched, pocket_time(point), lockstep_time(point)})));
}

u64 longest_pilot_run(const Experiment& run) {
  const Point& point = run.point;
  // Small rings are cheap, and can be given much longer.
  const double crossings = std::clamp(0x1p32 / point.sites / point.sites, 64.0, 16384.0);
  const double where_failures_are_rare =
      std::min(1024 * scattering_time(point), 0x1p30 / (point.sites + 32));
  // A search that fails must not take long, unless the run itself is dear.
  const double budgets = std::clamp(point.sites / 64.0, 1.0, 6.0);
  const double affordable = std::clamp(crossings * crossing_time(point), sweeps_in_budget(run),
                                       budgets * sweeps_in_budget(run));
  return whole_sweeps(std::max({64 * crossing_time(point), affordable, where_failures_are_rare}));
}

/// The slowest thing on a road is a shock that wanders, with a step for each slowest move.
u64 warmup_beyond_the_search(const Experiment& run) {
  const Point& point = run.point;
  const std::optional<OneWayRoad> road = OneWayRoad::of(point);
  const double power = road && !road->is_near_coexistence(point.sites) ? 1.5 : 2;
  const double mixing = point.is_plain_ring()
                            ? 32 * current_memory(point)
                            : 3 * std::pow(point.sites, power) * wait_before_forgetting(point);
  return whole_sweeps(std::max({mixing, 16.0 * static_cast<double>(longest_pilot_run(run)),
                                2.0 * static_cast<double>(unseen_warmup(point, run.observation))}));
}

u64 customary_warmup(const Point& point) { return whole_sweeps(8 * crossing_time(point)); }

std::string cause_of_slowness(const Point& point) {
  const std::optional<OneWayRoad> road = OneWayRoad::of(point);
  if (!road || !road->is_near_coexistence(point.sites)) return {};
  return ". With entry and exit nearly equal, a shock wanders over the road, and needs a time of "
         "order N^2 to forget its place; fewer --sites help";
}

std::optional<std::string> warmup_warning(const PointRun& run) {
  const Point& point = run.point;
  const u64 warmup = run.schedule.warmup;
  if (run.start == Start::stationary || !start_dependence(point, run.start).empty() ||
      run.relaxation == Relaxation::finding) {
    return std::nullopt;
  }
  if (run.relaxation == Relaxation::held) {
    return is_symmetric_bridge(point) && run.start == Start::empty
               ? "one species holds the road, in each replica by chance. The road is symmetric, so "
                 "the means are right, but they lie between the two sides. Take --start cars or "
                 "--start trucks to study one side, or --observe imbalance to see both"
               : "one species holds the road, or their queues do: pilots from different starts "
                 "kept "
                 "their states. So the means are those of this start, and not of the steady state";
  }
  const std::string other_way =
      (has_stationary_start(point) ? ", or take --start stationary" : "") +
      cause_of_slowness(point);
  if (run.relaxation == Relaxation::capped || run.relaxation == Relaxation::partial) {
    return "warm-up not found: the start is not forgotten within the search's cap; give a longer "
           "--warmup" +
           other_way;
  }
  const u64 least = std::max(shortest_warmup(point), unseen_warmup(point, run.observation) / 2);
  if (warmup < least) {
    return fmt::format(
        "warm-up too short: {} sweeps, and this point needs more than {} to forget its start; "
        "{} --warmup{}",
        warmup, least, least > longest_pilot_run(run) ? "give a longer" : "leave out", other_way);
  }
  if (run.relaxation != Relaxation::missed) return std::nullopt;
  return fmt::format(
      "warm-up too short: {} sweeps are not enough for pilots from opposite starts to agree; "
      "leave out --warmup{}",
      warmup, other_way);
}

}  // namespace contraflow
