#include "src/studies/point_warnings.hpp"

#include <fmt/format.h>

#include <cmath>

#include "src/job/pair_positions.hpp"
#include "src/run/measurements.hpp"
#include "src/run/warmup.hpp"
#include "src/stats/rare_events.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/solution.hpp"

namespace contraflow {
namespace {

/// Whether it is in order that all replicas gave this same value.
bool is_certain(const Point& point, Basic basic, double value) {
  if (!start_dependence(point).empty()) return true;  // which has a warning of its own
  if (basic == jam_cars) {
    if (point.cars == 0 || point.cars == point.sites || std::isinf(point.beta)) return true;
  } else if (point.cars + point.trucks == 1 ||
             stands_still(point, basic == car_hops ? car : truck)) {
    return true;
  }
  const Solution solution = solve(point, {}, {.master_states = 2'000});
  const double exact = std::array{solution.v_car, solution.v_truck, solution.jam_length}[basic];
  return std::abs(value - exact) <= 1e-7 * exact;
}

bool has_too_few_events(const Entry& entry, Basic basic) {
  const Estimate estimate = Measurements(entry).basic(basic);
  if (estimate.error == 0) return !is_certain(entry.point, basic, estimate.value);
  return rests_on_few_events(estimate.value, estimate.error, entry.replicas());
}

std::optional<std::string> few_events_warning(const Entry& entry) {
  std::vector<std::string_view> names;
  for (const Basic basic : {car_hops, truck_hops, jam_cars}) {
    if (has_too_few_events(entry, basic)) names.push_back(basic_names[basic]);
  }
  if (names.empty()) return std::nullopt;
  return fmt::format("too few events for an error bar of {}; raise --sweeps or --replicas",
                     fmt::join(names, ", "));
}

/// Two lanes have no theory to aim the default positions, so the measured profile must tell.
std::optional<std::string> skipped_shock_warning(const Entry& entry) {
  const Point& point = entry.point;
  const std::vector<u32>& x = entry.protocol.observation.pair_x;
  if (point.lanes != 2 || point.trucks != 1 || x != default_pair_x(point)) return std::nullopt;
  const std::vector<Estimate> pairs = Measurements(entry).pair(false);
  const auto profile = [&](std::size_t index) { return pairs[index * (x.size() + 1)]; };
  const double whole_fall = profile(x.size() / 4).value - profile(x.size() - 2).value;
  for (std::size_t next = x.size() / 4; next < x.size() - 1; ++next) {
    const double fall = profile(next - 1).value - profile(next).value;
    if (x[next] - x[next - 1] > std::sqrt(point.sites) && fall > std::max(whole_fall / 2, 0.05) &&
        fall > 5 * std::hypot(profile(next - 1).error, profile(next).error)) {
      return fmt::format("the default --pair-x steps over the shock; put positions from {} to {}",
                         x[next - 1], x[next]);
    }
  }
  return std::nullopt;
}

}  // namespace

double relative_error(const Entry& entry) {
  const Measurements measured(entry);
  double worst = 0;
  for (const Basic basic : {car_hops, truck_hops}) {
    if (has_too_few_events(entry, basic)) return std::numeric_limits<double>::infinity();
    const Estimate velocity = measured.basic(basic);
    if (velocity.value > 0) worst = std::max(worst, velocity.error / velocity.value);
  }
  return worst;
}

std::vector<std::string> warnings_for(const Entry& entry, std::optional<double> target_error) {
  std::vector<std::string> warnings;
  for (const auto& warning : {stationarity_warning(entry), warmup_warning(entry),
                              few_events_warning(entry), skipped_shock_warning(entry)}) {
    if (warning) warnings.push_back(*warning);
  }
  if (!start_dependence(entry.point).empty()) warnings.emplace_back(start_dependence(entry.point));
  if (entry.account.done.size() < entry.goal) {
    warnings.push_back(
        fmt::format("unfinished: {} of {} replicas", entry.account.done.size(), entry.goal));
  } else if (entry.replicas() == 1) {
    warnings.emplace_back("a single replica gives no error bars");
  } else if (const double error = relative_error(entry); target_error && error > *target_error) {
    warnings.push_back(fmt::format(
        "target error not reached: it is {} at {} replicas; raise --max-replicas or --sweeps",
        std::isinf(error) ? "unknown" : fmt::format("{:.2g}", error), entry.replicas()));
  }
  return warnings;
}

}  // namespace contraflow
