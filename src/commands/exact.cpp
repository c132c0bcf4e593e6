// The command `exact`.
#include <fmt/format.h>

#include "contraflow/contraflow.hpp"
#include "src/base/control_calls.hpp"
#include "src/base/memory_check.hpp"
#include "src/storage/output_file.hpp"
#include "src/observables/flow_columns.hpp"
#include "src/observables/limit_columns.hpp"
#include "src/observables/list.hpp"
#include "src/observables/solution.hpp"
#include "src/study/experiments.hpp"
#include "src/parse/given_rates.hpp"
#include "src/study/grid.hpp"

namespace contraflow {
namespace {

Experiment exact_experiment(const ParsedJob& job, const Point& point) {
  Observation observation = observation_for(job, point);
  for (const Definition* observable : all_observables()) {
    if (!job.settings.observe && !point.is_infinite() && observable->comes_unasked(point))
      observation.choose(observable->id);
  }
  return {.point = point,
          .schedule = schedule_for(job, point, observation, asked_sweeps(job.settings)),
          .observation = observation};
}

void check_resources(const ParsedJob& job, const std::vector<Point>& points) {
  double widest_row = 0;
  double before_binning = 0;
  for (const Point& point : points) {
    Experiment experiment = exact_experiment(job, point);
    widest_row = std::max(widest_row, count_cells(experiment));
    experiment.observation.bin_width = 1;
    before_binning = std::max(before_binning, count_cells(experiment));
  }
  check_memory(48 * widest_row * static_cast<double>(points.size()) + 24 * before_binning,
               "a larger --bin-width, or fewer sites or points");
}

/// Returns what is not known, if anything.
std::string add_finite(Row& row, const Experiment& experiment) {
  const Point& point = experiment.point;
  const Solution solution = solve(point, experiment.observation, {}, experiment.schedule);
  add_flow_columns(row, point, solution, nullptr);
  row.text("method", solution.method);
  for (const Definition* observable : wanted(experiment.observation))
    observable->add_columns(row, experiment, solution.of(observable->id), nullptr);
  return solution.gap;
}

void add_theory(Row& row, const Experiment& experiment) {
  const Point& point = experiment.point;
  const Observation& observation = experiment.observation;
  row.point(point);
  const std::string gap =
      point.is_infinite() ? (point.is_open() ? add_open_limit : add_limit)(row, point, observation)
                          : add_finite(row, experiment);
  Warnings warnings = setting_warnings(point, observation);
  if (!gap.empty()) warnings.insert(warnings.begin(), {Warning::Kind::theory, gap});
  row.warnings(warnings);
}

}  // namespace

Report exact(const Job& job, const Control& control) {
  ParsedJob parsed(job, "exact", control);
  take_link_rates(parsed, given_link_rates(parsed.settings));
  const Grid grid = expand_grid(parsed);
  check_resources(parsed, grid.points);
  const FreshOutput output(parsed.settings);
  Report report;
  parsed.describe(report);
  announce_repeats(grid, control);
  announce_overfull(grid, control);
  for (std::size_t index = 0; index < grid.points.size(); ++index) {
    if (is_stopped(control)) {
      report.complete = false;
      report.attributes["progress"] =
          fmt::format("{} of {} points", report.points.rows(), grid.points.size());
      return report;
    }
    const Point& point = grid.points[index];
    Row row(report.points);
    if (const auto earlier = grid.repeated_by(index)) {
      row.copy(*earlier);
      row.point(point);
    } else {
      add_theory(row, exact_experiment(parsed, point));
    }
  }
  insert_overfull(grid, report.points);
  output.save(report);
  return report;
}

}  // namespace contraflow
