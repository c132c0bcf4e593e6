#include "src/results/warmup.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "src/observables/list.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/one_way.hpp"
#include "src/theory/road_times.hpp"
#include "src/theory/time_scales.hpp"

namespace contraflow {
namespace {

u64 whole_sweeps(double time) { return static_cast<u64>(std::ceil(std::min(time, 0x1p60))); }

/// Why an open road is slow, if that is known.
std::string slowness_of(const Point& point) {
  const std::optional<OneWayRoad> road = OneWayRoad::of(point);
  if (!road || !road->is_near_coexistence(point.sites)) return {};
  return ". With entry and exit nearly equal, a shock wanders over the road, and needs a time of "
         "order N^2 to forget its place; fewer --sites help";
}

}  // namespace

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
  return whole_sweeps(5 * std::max({spacing, pocket_time(point), lockstep_time(point)}));
}

u64 longest_pilot_run(const Point& point) {
  // Small rings are cheap, and can be given much longer.
  const double crossings = std::clamp(0x1p32 / point.sites / point.sites, 64.0, 16384.0);
  const double where_failures_are_rare =
      std::min(1024 * scattering_time(point), 0x1p30 / (point.sites + 32));
  return whole_sweeps(std::max(crossings * crossing_time(point), where_failures_are_rare));
}

u64 customary_warmup(const Point& point) { return whole_sweeps(8 * crossing_time(point)); }

std::optional<std::string> warmup_warning(const PointRun& run) {
  const Point& point = run.point;
  const u64 warmup = run.schedule.warmup;
  if (run.start == Start::stationary || !start_dependence(point, run.start).empty() ||
      run.relaxation == Relaxation::finding) {
    return std::nullopt;
  }
  if (run.relaxation == Relaxation::held) {
    return "one species holds the road: pilots that began full of cars, and full of trucks, kept "
           "their sides. So the means depend on the start, and need not be those of the steady "
           "state. Take --start cars or --start trucks to study one side, --observe imbalance to "
           "see both, or fewer --sites to let them change";
  }
  const std::string other_way =
      point.is_solved() ? ", or take --start stationary" : slowness_of(point);
  if (run.relaxation == Relaxation::capped) {
    return fmt::format(
        "warm-up not found: the start is not forgotten within the search's cap of {} sweeps; give "
        "a longer --warmup{}",
        longest_pilot_run(point), other_way);
  }
  const u64 least = std::max(shortest_warmup(point), unseen_warmup(point, run.observation) / 2);
  if (warmup < least) {
    return fmt::format(
        "warm-up too short: {} sweeps, and this point needs more than {} to forget its start; "
        "leave out --warmup{}",
        warmup, least, other_way);
  }
  if (run.relaxation != Relaxation::missed) return std::nullopt;
  return fmt::format(
      "warm-up too short: {} sweeps are not enough for pilot rings from opposite starts to agree; "
      "leave out --warmup{}",
      warmup, other_way);
}

}  // namespace contraflow
