#include "src/results/run_report.hpp"

#include "src/observables/flow_columns.hpp"
#include "src/observables/list.hpp"
#include "src/results/large_n.hpp"
#include "src/results/point_warnings.hpp"

namespace contraflow {
namespace {

void add_point(Row& row, const Point& point, const PointRun& run, const Solution& solution) {
  const Measurements measured = run.measured();
  row.point(point);
  row.count("replicas", run.replicas());
  if (run.is_multispin) row.count("rings", run.replicas() * run.plan.rings);
  row.count("sweeps", run.schedule.sweeps);
  run.relaxation == Relaxation::finding ? row.set("warmup", {})
                                        : row.count("warmup", run.schedule.warmup);
  row.text("start", start_names[static_cast<u32>(run.start)]);
  row.count("sample_every", run.schedule.sample_every);
  add_flow_columns(row, point, solution, &measured);
  for (const Definition* observable : wanted(run.observation)) {
    if (!observable->is_time_resolved || run.relaxation != Relaxation::finding)
      observable->add_columns(row, run, solution.of(observable->id), &measured);
  }
}

/// The axis of `occupancy` takes the name `site`, which a dimension cannot then have too.
void free_the_name_of_sites(Table& table) {
  if (table.find("site") == nullptr) return;
  for (Column& column : table.columns)
    std::ranges::replace(column.dimensions, std::string("site"), std::string("snapshot_site"));
}

}  // namespace

Report report_runs(const RunState& state, Solver& solver, std::optional<double> target_error) {
  Report report;
  const std::vector<const Solution*> solutions = solver.solutions();
  const std::vector<std::optional<std::size_t>> fits =
      extrapolate_sizes(state, target_error, report.extrapolations);
  for (std::size_t index = 0; index < state.rows.size(); ++index) {
    const ResultRow& line = state.rows[index];
    const PointRun& run = state.runs[line.run];
    Row row(report.points);
    const Solution* const solution = solutions[line.run];
    add_point(row, line.point, run, solution != nullptr ? *solution : Solution{});
    if (const auto& fit = fits[index]) row.count("extrapolation", *fit);
    Warnings warnings = warnings_for(run, target_error);
    std::ranges::move(setting_warnings(line.point, run.observation), std::back_inserter(warnings));
    if (solution == nullptr) {
      report.complete = false;
      warnings.push_back(
          {Warning::Kind::unfinished, "unfinished: no time was left for the exact values"});
    }
    row.warnings(warnings);
  }
  free_the_name_of_sites(report.points);
  return report;
}

}  // namespace contraflow
