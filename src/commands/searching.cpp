#include "src/commands/searching.hpp"

#include <fmt/format.h>

#include "src/commands/resuming.hpp"

namespace contraflow {
namespace {

SearchSettings search_settings(const Study& study) {
  SearchSettings settings{.target_error = study.settings.target_error,
                          .seed = study.settings.seed.value_or(0)};
  if (!study.settings.sites.empty()) settings.largest_sites = study.settings.sites.front();
  if (const std::vector<double> ends = betas_of(study.settings);
      study.command == "cusp" && !ends.empty()) {
    settings.least_beta = std::ranges::min(ends);
    settings.most_beta = std::ranges::max(ends);
  }
  return settings;
}

/// For each family, the flags that must stay the same for a file to go on.
std::vector<std::string> searches_of(const Study& study) {
  const SearchSettings settings = search_settings(study);
  std::vector<std::string> searches;
  for (const Point& family : study.grid.points) {
    std::string flags;
    for (const Axis& axis : study.axes) {
      const Parameter& parameter = *axis.parameter;
      if (parameter.name != "narrowness" &&
          (is_original(parameter) ? family.uses(parameter) : family.varies(parameter)))
        flags +=
            fmt::format(" --{} {}", flag_of(parameter), text_of(parameter, parameter.of(family)));
    }
    if (study.command == "cusp")
      flags += fmt::format(" --beta {},{}", settings.least_beta, settings.most_beta);
    if (settings.largest_sites) flags += fmt::format(" --sites {}", *settings.largest_sites);
    searches.push_back(flags.substr(1));
  }
  return searches;
}

/// Returns whether the study asks for nothing new.
bool check_growth(const Simulation& simulation, const Study& stored, const Study& study) {
  const std::vector<std::string> then = searches_of(stored);
  const std::vector<std::string> now = searches_of(study);
  for (const std::string& search : then) {
    if (std::ranges::find(now, search) == now.end())
      simulation.refuse_resume(
          fmt::format("its search ({}) is not in this job, which has ({})", search, now.front()));
  }
  return then == now && stored.settings.target_error == study.settings.target_error;
}

}  // namespace

Report run_searches(const Job& job, std::string_view command, const Control& control,
                    Search search) {
  Resumed resumed(job, command, control);
  const Study& study = resumed.study;
  Simulation& simulation = resumed.simulation;
  RunState& state = simulation.state();
  const SearchSettings settings = search_settings(study);
  announce_left_out(study.grid, control);
  if (resumed.stored && check_growth(simulation, *resumed.stored, study)) {
    if (std::optional<Report> report = resumed.earlier_report()) return std::move(*report);
  }
  // Rounds that an earlier, finer --target-error left unfinished may no longer be wanted.
  for (PointRun& run : state.runs) run.goal = run.sums.begun().size();

  Report report;
  describe(study, report);
  const auto advance = [&] {
    report.points = {};
    bool is_over = true;
    for (const Point& family : study.grid.points) {
      Row row(report.points);
      for (const Axis& axis : study.axes) row.parameter(*axis.parameter, family);
      SearchProgress progress = search(state, family, settings, row);
      if (!progress.is_over)
        progress.warnings.push_back({Warning::Kind::unfinished, "unfinished: the search goes on"});
      row.warnings(progress.warnings);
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
