#include "src/results/warmup.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "src/observables/list.hpp"
#include "src/theory/corners.hpp"

namespace contraflow {
namespace {

double crossing_time(const Point& point) { return (point.sites + 32.0) / point.pace(); }

/// On two lanes a truck is slowed for as long as it has cars beside it.
double truck_rate(const Point& point) {
  if (point.lanes == 1 || point.cars == 0 || std::isinf(point.beta)) return point.rates().truck;
  const double lingering = point.cars * point.beta;
  const double hindered = std::min(lingering / (lingering + point.sites - point.cars),
                                   static_cast<double>(point.cars) / point.trucks);
  return point.gamma / (1 + (point.beta - 1) * hindered);
}

u64 whole_sweeps(double time) { return static_cast<u64>(std::ceil(std::min(time, 0x1p60))); }

}  // namespace

u64 shortest_warmup(const Point& point) {
  double time = crossing_time(point) / 2;
  const auto wait_for = [&](u32 movers, double rate) {
    if (point.trucks > 1 && movers > 0 && rate > 0)
      time = std::max(time, std::max(movers, point.trucks) / rate);
  };
  wait_for(point.cars, point.rates().swap);
  wait_for(point.lanes == 1 ? point.holes() : point.sites - point.trucks, truck_rate(point));
  return whole_sweeps(time);
}

u64 spacing_warmup(const Point& point, const Observation& observation) {
  if (point.trucks < 2 ||
      having(&ObservableTraits::sees_spacing, yielded(point, observation)).empty())
    return 0;
  double rate = truck_rate(point);
  const double swap = point.rates().swap;
  if (point.lanes == 1 && point.cars > 0 && swap > 0 && (swap < rate || rate == 0)) rate = swap;
  if (rate == 0) return 0;
  // The slowest mode of two random walkers on a ring; with many it decays as N^(3/2) at fixed
  // density.
  const double decay_time =
      std::pow(point.sites / (2 * std::numbers::pi), 2) / rate * std::sqrt(2.0 / point.trucks);
  return whole_sweeps(5 * decay_time);
}

u64 longest_pilot_run(const Point& point) {
  // Small rings are cheap, and can be given much longer.
  const double crossings = std::clamp(0x1p32 / point.sites / point.sites, 64.0, 16384.0);
  return whole_sweeps(crossings * crossing_time(point));
}

u64 customary_warmup(const Point& point) { return whole_sweeps(8 * crossing_time(point)); }

std::optional<std::string> warmup_warning(const PointRun& run) {
  const Point& point = run.point;
  const u64 warmup = run.schedule.warmup;
  if (run.start == Start::stationary || !start_dependence(point).empty() ||
      run.relaxation == Relaxation::finding) {
    return std::nullopt;
  }
  const std::string_view other_way = point.is_solved() ? ", or take --start stationary" : "";
  if (run.relaxation == Relaxation::capped) {
    return fmt::format(
        "warm-up not found: the start is not forgotten within the search's cap of {} sweeps; give "
        "a longer --warmup{}",
        longest_pilot_run(point), other_way);
  }
  const u64 least = std::max(shortest_warmup(point), spacing_warmup(point, run.observation) / 2);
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
