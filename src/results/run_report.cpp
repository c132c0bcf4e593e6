#include "src/results/run_report.hpp"

#include <fmt/format.h>

#include "src/observables/flow_columns.hpp"
#include "src/observables/list.hpp"
#include "src/results/doubts.hpp"
#include "src/results/large_n.hpp"
#include "src/results/pooled_rows.hpp"

namespace contraflow {
namespace {

void add_measured(Row& row, const Point& point, const PointRun& run, const Solution& solution,
                  bool counts_rings) {
  const Measurements measured = run.measured();
  const bool has_warmup = run.relaxation != Relaxation::finding && run.goal + run.replicas() > 0;
  row.count("replicas", run.replicas());
  if (counts_rings) row.count("rings", run.replicas() * run.plan.rings);
  row.count("sweeps", run.schedule.sweeps);
  has_warmup ? row.count("warmup", run.schedule.warmup) : row.set("warmup", {});
  row.text("start", start_names[static_cast<u32>(run.start)]);
  row.count("sample_every", run.schedule.sample_every);
  add_flow_columns(row, point, solution, &measured);
  for (const Definition* observable : wanted(run.observation)) {
    if (!observable->is_time_resolved || has_warmup)
      observable->add_columns(row, run, solution.of(observable->id), &measured);
  }
}

void withhold(Row& row, const Doubt& doubt) {
  if (doubt.withheld.names.empty() && !doubt.withheld.is_complement) return;
  row.withhold([&](std::string_view name) { return doubt.withheld.contains(name); });
}

/// Returns its warnings. A shorter run has other frames, for which the exact values are not.
Warnings add_run(Row& row, const ResultRow& line, const RunState& state, Solution solution,
                 std::optional<double> target_error, bool counts_rings) {
  const PointRun& run = state.runs[line.run];
  const PointRun& shown = state.shown(line.run);
  if (&shown != &run) solution.arrays[static_cast<u32>(Observable::dynamic_structure)].clear();
  add_measured(row, line.point, shown, solution, counts_rings);
  Warnings warnings;
  for (const Doubt& doubt : doubts_about(shown)) {
    withhold(row, doubt);
    warnings.push_back(doubt.warning);
  }
  std::ranges::move(other_warnings(run, target_error), std::back_inserter(warnings));
  if (&shown != &run) warnings.back().text += " of a longer run; these are the values before it";
  return warnings;
}

/// To leave out the parts that saw few events would raise the mean, so that doubt counts only if
/// all parts have it.
Warnings add_parts(Row& row, const ResultRow& line, const RunState& state,
                   const std::vector<const Solution*>& solutions, bool counts_rings) {
  std::vector<std::size_t> runs = line.further_runs;
  runs.push_back(line.run);
  std::ranges::sort(runs, {}, [&](std::size_t index) {
    return std::pair{state.runs[index].schedule.sweeps, state.runs[index].schedule.warmup};
  });
  Table parts;
  Warnings warnings;
  std::vector<Doubt> of_events;
  for (const std::size_t index : runs) {
    const PointRun& run = state.runs[index];
    Row part(parts);
    add_measured(part, line.point, run, *solutions[index], counts_rings);
    add_divisors(part, run.measured());
    for (Doubt& doubt : doubts_about(run)) {
      if (doubt.warning.kind == Warning::Kind::statistics) {
        of_events.push_back(doubt);
        continue;
      }
      withhold(part, doubt);
      doubt.warning.text += fmt::format(" (in the part with a warm-up of {} and {} sweeps)",
                                        run.schedule.warmup, run.schedule.sweeps);
      warnings.push_back(doubt.warning);
    }
  }
  add_pooled_columns(row, parts);
  if (of_events.size() == runs.size()) {
    withhold(row, of_events.back());
    warnings.push_back(of_events.back().warning);
  }
  std::ranges::move(other_warnings(state.runs[line.run], {}), std::back_inserter(warnings));
  return warnings;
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
  const bool counts_rings = std::ranges::any_of(state.runs, &PointRun::is_multispin);
  std::vector<Warnings> warnings;
  for (const ResultRow& line : state.rows) {
    Row row(report.points);
    row.point(line.point);
    const Solution* const solution = solutions[line.run];
    warnings.push_back(line.further_runs.empty()
                           ? add_run(row, line, state, solution != nullptr ? *solution : Solution{},
                                     target_error, counts_rings)
                           : add_parts(row, line, state, solutions, counts_rings));
  }
  const std::vector<std::optional<std::size_t>> fits =
      extrapolate_sizes({state.rows, report.points, warnings}, report.extrapolations);
  for (std::size_t index = 0; index < state.rows.size(); ++index) {
    const ResultRow& line = state.rows[index];
    Row row(report.points, index);
    if (const auto& fit = fits[index]) row.count("extrapolation", *fit);
    std::ranges::move(setting_warnings(line.point, state.runs[line.run].observation),
                      std::back_inserter(warnings[index]));
    if (solutions[line.run] == nullptr) {
      report.complete = false;
      warnings[index].push_back(
          {Warning::Kind::unfinished, "unfinished: no time was left for the exact values"});
    }
    row.warnings(warnings[index]);
  }
  free_the_name_of_sites(report.points);
  return report;
}

}  // namespace contraflow
