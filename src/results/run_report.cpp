#include "src/results/run_report.hpp"

#include "kernels/shared/interruption.hpp"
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

/// About a second for the whole scan.
const Solution* RunReporter::solution_of(std::size_t run) try {
  constexpr u32 most_sites_for_arrays = u32{1} << 25;
  const PointRun& of = state_.runs[run];
  Solution& solution = solutions_[run];
  if (of.replicas() == 0 || !solution.method.empty() || !solution.gap.empty()) return &solution;
  const Interruptible until_overdue(is_overdue_);
  const std::size_t points = state_.rows.size();
  const Effort effort{std::min<u64>(20'000, 100'000 / points), points > 20 ? 2'000U : 10'000U,
                      std::max(1e8, 2e9 / static_cast<double>(points))};
  solution =
      solve(of.point, of.point.sites <= most_sites_for_arrays ? of.observation : Observation{},
            effort, of.schedule);
  return &solution;
} catch (const Interrupted&) {
  return nullptr;
}

Report RunReporter::report() {
  Report report;
  const std::vector<std::optional<std::size_t>> fits =
      extrapolate_sizes(state_, target_error_, report.extrapolations);
  for (std::size_t index = 0; index < state_.rows.size(); ++index) {
    const ResultRow& line = state_.rows[index];
    const PointRun& run = state_.runs[line.run];
    Row row(report.points);
    const Solution* const solution = solution_of(line.run);
    add_point(row, line.point, run, solution != nullptr ? *solution : Solution{});
    if (const auto& fit = fits[index]) row.count("extrapolation", *fit);
    Warnings warnings = warnings_for(run, target_error_);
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
