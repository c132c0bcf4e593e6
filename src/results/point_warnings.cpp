#include "src/results/point_warnings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "src/observables/list.hpp"
#include "src/observables/solution.hpp"
#include "src/results/drift.hpp"
#include "src/results/warmup.hpp"
#include "src/stats/rare_events.hpp"
#include "src/theory/corners.hpp"

namespace contraflow {
namespace {

/// Whether it is in order that all replicas gave this same value.
bool is_certain(const Point& point, Scalar scalar, double value) {
  constexpr Effort brief{.master_states = 2'000, .master_work = 2e8};
  if (!start_dependence(point).empty()) return true;  // which has a warning of its own
  if (point.is_open()) {
    if (!has_species(point, scalar)) return value == 0;
    const double exact = solve(point, {}, brief).currents[scalar];
    return std::abs(value - exact) <= 1e-7 * exact;
  }
  if (scalar == jam_cars) {
    if (point.cars == 0 || point.cars == point.sites || std::isinf(point.beta)) return true;
  } else if ((point.cars + point.trucks == 1 && point.is_plain_ring() && !point.is_random()) ||
             stands_still(point, scalar == car_hops ? car : truck)) {
    return true;
  }
  const Solution solution = solve(point, {}, brief);
  const double exact = std::array{solution.v_car, solution.v_truck, solution.jam_length}[scalar];
  return std::abs(value - exact) <= 1e-7 * exact;
}

/// An open road is judged by its currents, since it may have seen no vehicle to have a velocity.
bool has_too_few_events(const PointRun& run, Scalar scalar) {
  const Estimate estimate = run.point.is_open() && scalar != jam_cars
                                ? run.measured().current(scalar)
                                : run.measured().scalar(scalar);
  if (estimate.error == 0) return !is_certain(run.point, scalar, estimate.value);
  return rests_on_few_events(estimate.value, estimate.error, run.replicas());
}

std::optional<std::string> few_events_warning(const PointRun& run) {
  std::vector<std::string_view> names;
  for (const Scalar scalar : {car_hops, truck_hops, jam_cars}) {
    if (has_too_few_events(run, scalar)) names.push_back(flow_name(scalar, run.point.is_open()));
  }
  if (names.empty()) return std::nullopt;
  return fmt::format("too few events for an error bar of {}; raise --sweeps or --replicas",
                     fmt::join(names, ", "));
}

}  // namespace

double relative_error(const PointRun& run) {
  const Measurements measured = run.measured();
  double worst = 0;
  for (const Scalar scalar : {car_hops, truck_hops}) {
    if (has_too_few_events(run, scalar)) return infinity;
    const Estimate velocity = measured.scalar(scalar);
    for (const Estimate flow :
         {velocity, run.point.is_open() ? measured.current(scalar) : velocity}) {
      if (flow.value > 0) worst = std::max(worst, flow.error / flow.value);
    }
  }
  return worst;
}

Warnings warnings_for(const PointRun& run, std::optional<double> target_error) {
  Warnings warnings;
  if (const auto text = stationarity_warning(run))
    warnings.push_back({Warning::Kind::drift, *text});
  if (const auto text = warmup_warning(run)) warnings.push_back({Warning::Kind::warmup, *text});
  if (const auto text = few_events_warning(run))
    warnings.push_back({Warning::Kind::statistics, *text});
  for (const Definition* observable : yielded(run.point, run.observation)) {
    if (const auto warning = observable->warning(run.measured()))
      warnings.push_back({Warning::Kind::observable, *warning});
  }
  if (const std::string text(start_dependence(run.point, run.start)); !text.empty())
    warnings.push_back({Warning::Kind::start, text});
  if (!run.superseded.empty())
    warnings.push_back({Warning::Kind::other, run.superseded + "; run it anew"});
  if (run.point.lanes == 2 && run.point.trucks == 1 &&
      !run.observation.wants(Observable::jam_excess)) {
    warnings.push_back({Warning::Kind::setting,
                        "jam_excess is missing: an earlier version did not count it; run it anew"});
  }
  if (!run.is_done()) {
    warnings.push_back({Warning::Kind::unfinished, fmt::format("unfinished: {} of {} replicas",
                                                               run.sums.done.size(), run.goal)});
  } else if (run.replicas() == 1) {
    warnings.push_back({Warning::Kind::statistics, "a single replica gives no error bars"});
  } else if (const double error = relative_error(run); target_error && error > *target_error) {
    warnings.push_back(
        {Warning::Kind::statistics,
         fmt::format(
             "target error not reached: it is {} at {} replicas; raise --max-replicas or --sweeps",
             std::isinf(error) ? "unknown" : fmt::format("{:.2g}", error), run.replicas())});
  }
  return warnings;
}

}  // namespace contraflow
