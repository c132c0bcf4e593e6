// The command `exact`.
#include <fmt/format.h>

#include "contraflow/contraflow.hpp"
#include "src/io/output_file.hpp"
#include "src/job/doubts.hpp"
#include "src/job/grid.hpp"
#include "src/job/protocol_settings.hpp"
#include "src/report/provenance.hpp"
#include "src/run/memory_check.hpp"
#include "src/studies/limit_columns.hpp"
#include "src/studies/observable_columns.hpp"
#include "src/theory/hat.hpp"

namespace contraflow {
namespace {

Observation exact_observation(const Request& request, const Point& point) {
  Observation observation = observation_for(request, point);
  if (observation.wants(Observable::series) || observation.wants(Observable::snapshots)) {
    request["observe"].refuse(
        "series and snapshots come from run; exact describes the steady state");
  }
  // It is what sets two trucks apart from one, so it comes unasked wherever it may be known.
  if (point.trucks == 2 && !request.has("observe") &&
      point.sites <= (is_papers_model(point) ? Effort{}.two_truck_sites : master_sites) &&
      !point.is_infinite())
    observation.choose(Observable::truck_distance);
  return observation;
}

void check_resources(const Request& request, const std::vector<Point>& points) {
  double widest_row = 0;
  double before_binning = 0;
  for (const Point& point : points) {
    const Observation observation = exact_observation(request, point);
    const double cells = count_array_cells(point, observation);
    widest_row = std::max(widest_row, cells);
    before_binning =
        std::max(before_binning, count_array_cells(point, {observation.chosen, 1, {}}));
  }
  check_memory(48 * widest_row * static_cast<double>(points.size()) + 24 * before_binning,
               "a larger --bin-width, or fewer sites or points");
}

/// Returns what is not known, if anything.
std::string add_finite(Row& row, const Point& point, const Observation& observation) {
  const Solution solution = solve(point, observation);
  row.number("v_car", solution.v_car);
  row.number("v_truck", solution.v_truck);
  row.number("current", point.cars == 0 ? 0 : solution.v_car * point.density());
  row.number("jam_length", solution.jam_length);
  row.text("method", solution.method);
  add_observables(row, point, observation, solution, nullptr);
  return solution.gap;
}

}  // namespace

Report exact(const Job& job, const Control& control) {
  const Request request(job, "exact");
  announce_doubts(request, control);
  const Grid grid = expand_grid(request);
  check_resources(request, grid.points);
  const FreshOutput output(request);
  Report report;
  add_provenance(request, std::nullopt, report);
  for (const Point& point : grid.points) {
    if (control.should_stop && control.should_stop()) {
      report.complete = false;
      report.attributes["progress"] =
          fmt::format("{} of {} points", report.points.rows(), grid.points.size());
      return report;
    }
    const Observation observation = exact_observation(request, point);
    Row row(report.points);
    row.point(point);
    const std::string gap = point.is_infinite() ? add_limit(row, point, observation)
                                                : add_finite(row, point, observation);
    std::vector<std::string> warnings = setting_warnings(point, observation);
    if (!gap.empty()) warnings.insert(warnings.begin(), gap);
    row.set("warnings", warnings);
  }
  report.attributes["grid"] = grid.axes;
  output.save(report);
  return report;
}

}  // namespace contraflow
