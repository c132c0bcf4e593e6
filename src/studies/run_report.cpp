#include "src/studies/run_report.hpp"

#include <fmt/format.h>

#include "src/studies/large_n.hpp"
#include "src/studies/observable_columns.hpp"
#include "src/studies/point_warnings.hpp"

namespace contraflow {
namespace {

/// About a second for the whole scan, at every checkpoint.
Solution cheap_solution(const Entry& entry, std::size_t points) {
  constexpr u32 most_sites_for_arrays = u32{1} << 25;
  if (entry.replicas() == 0) return {};
  const Effort effort{std::min<u64>(20'000, 100'000 / points), points > 20 ? 2'000U : 10'000U};
  return solve(
      entry.point,
      entry.point.sites <= most_sites_for_arrays ? entry.protocol.observation : Observation{},
      effort);
}

Value snapshots_of(const Entry& entry) {
  const Plan& plan = entry.workload.plan;
  Array array{{entry.account.films.size(), plan.schedule.frames(), plan.sites}, {}};
  for (auto [replica, film] : entry.account.films) {
    for (u64 frame = 0; frame < plan.schedule.frames(); ++frame) {
      const Ring ring = Ring::in_planes(plan, &film[frame * plan.plane_words()]);
      for (u32 index = 0; index < plan.sites; ++index)
        array.values.push_back(ring.occupant(plan.bit_of(index)));
    }
  }
  return array_value(std::move(array));
}

void add_time_resolved(Row& row, const Entry& entry, const Measurements& measured) {
  const Schedule& schedule = entry.protocol.schedule;
  if (schedule.frames() == 0 || entry.relaxation == Relaxation::finding) return;
  std::vector<double> times;
  for (u64 frame = 1; frame <= schedule.frames(); ++frame)
    times.push_back(static_cast<double>(schedule.warmup + frame * schedule.frame_every));
  row.array("time", times);
  if (entry.protocol.observation.wants(Observable::series)) {
    for (const Basic basic : {car_hops, truck_hops, jam_cars})
      row.estimates(fmt::format("series_{}", basic_names[basic]), measured.series(basic));
  }
  if (entry.protocol.observation.wants(Observable::snapshots))
    row.set("snapshots", snapshots_of(entry));
}

void add_point(Row& row, const Point& point, const Entry& entry, const Solution& solution) {
  const Protocol& protocol = entry.protocol;
  const Measurements measured(entry);
  row.point(point);
  row.count("replicas", entry.replicas());
  row.count("sweeps", protocol.schedule.sweeps);
  entry.relaxation == Relaxation::finding ? row.set("warmup", {})
                                          : row.count("warmup", protocol.schedule.warmup);
  row.text("start", start_names[static_cast<u32>(protocol.start)]);
  row.count("sample_every", protocol.schedule.sample_every);
  row.comparison("v_car", measured.basic(car_hops), solution.v_car);
  row.comparison("v_truck", measured.basic(truck_hops), solution.v_truck);
  if (point.cars == 0) {
    row.comparison("current", {0, 0}, 0);
  } else {
    row.comparison("current", measured.basic(car_hops).per(1 / point.density()),
                   solution.v_car * point.density());
  }
  row.comparison("jam_length", measured.basic(jam_cars), solution.jam_length);
  add_observables(row, point, protocol.observation, solution, &measured);
  add_time_resolved(row, entry, measured);
}

}  // namespace

Report describe_run(const Ledger& ledger, std::optional<double> target_error) {
  Report report;
  const std::vector<std::optional<std::size_t>> fits =
      extrapolate_sizes(ledger, target_error, report.extrapolations);
  for (std::size_t index = 0; index < ledger.rows.size(); ++index) {
    const LedgerRow& line = ledger.rows[index];
    const Entry& entry = ledger.entries[line.entry];
    Row row(report.points);
    add_point(row, line.point, entry, cheap_solution(entry, ledger.rows.size()));
    if (const auto& fit = fits[index]) row.count("extrapolation", *fit);
    std::vector<std::string> warnings = warnings_for(entry, target_error);
    std::ranges::move(setting_warnings(line.point, entry.protocol.observation),
                      std::back_inserter(warnings));
    row.set("warnings", warnings);
  }
  return report;
}

}  // namespace contraflow
