// The command `exact`.
#include <fmt/format.h>

#include "contraflow/contraflow.hpp"
#include "src/base/control_calls.hpp"
#include "src/base/memory_check.hpp"
#include "src/observables/flow_columns.hpp"
#include "src/observables/limit_columns.hpp"
#include "src/observables/list.hpp"
#include "src/observables/solution.hpp"
#include "src/parse/read_study.hpp"
#include "src/storage/output_file.hpp"

namespace contraflow {
namespace {

void check_resources(const std::vector<Experiment>& experiments) {
  double widest_row = 0;
  double before_binning = 0;
  for (Experiment experiment : experiments) {
    widest_row = std::max(widest_row, count_cells(experiment));
    experiment.observation.bin_width = 1;
    before_binning = std::max(before_binning, count_cells(experiment));
  }
  check_memory(48 * widest_row * static_cast<double>(experiments.size()) + 24 * before_binning,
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
  const Study study = read_study(job, "exact", control);
  const Grid& grid = study.grid;
  check_resources(study.experiments);
  const FreshOutput output(study.settings);
  Report report;
  describe(study, report);
  announce_left_out(grid, control);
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
      add_theory(row, study.experiments[index]);
    }
  }
  insert_overfull(grid, report.points);
  output.save(report);
  return report;
}

}  // namespace contraflow
