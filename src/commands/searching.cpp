#include "src/commands/searching.hpp"

#include "src/settings/experiment_settings.hpp"

namespace contraflow {

SearchSettings search_settings(const Request& request) {
  SearchSettings settings{.target_error = target_error(request)};
  if (request.has("sites"))
    settings.largest_sites = static_cast<u32>(request["sites"].count({640, 1 << 20}));
  return settings;
}

Report run_searches(Simulation& simulation, const Grid& grid, const SearchSettings& settings,
                    const std::function<std::string(const Point&)>& flags, const Search& search) {
  RunState& state = simulation.state();
  const std::vector<Point> families = expand_families(simulation.request()).points;
  std::vector<std::string> searches;
  for (const Point& family : families) {
    searches.push_back(fmt::format(
        "--scheme {} --lanes {} {}{}", name_of(family.scheme), family.lanes, flags(family),
        settings.largest_sites ? fmt::format(" --sites {}", *settings.largest_sites) : ""));
  }
  for (const std::string& stored : state.searches) {
    if (std::ranges::find(searches, stored) == searches.end()) {
      simulation.refuse_resume(fmt::format("its search ({}) is not in this job, which has ({})",
                                           stored, searches.front()));
    }
  }
  state.searches = std::move(searches);
  // Rounds that an earlier, finer --target-error left unfinished may no longer be wanted.
  for (PointRun& run : state.runs) run.goal = run.sums.begun().size();

  Report report;
  report.attributes["grid"] = grid.axes;
  const auto advance = [&] {
    report.points = {};
    bool is_over = true;
    for (const Point& family : families) {
      Row row(report.points);
      SearchProgress progress = search(family, row);
      if (!progress.is_over) progress.warnings.emplace_back("unfinished: the search goes on");
      row.set("warnings", progress.warnings);
      is_over = is_over && progress.is_over;
    }
    return is_over;
  };
  bool is_over = advance();
  simulation.begin([&] { return report; });
  while (!is_over && simulation.reach_goals(state)) is_over = advance();
  return simulation.finish(is_over);
}

}  // namespace contraflow
