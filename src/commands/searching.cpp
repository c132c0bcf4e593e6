#include "src/commands/searching.hpp"

#include <fmt/ranges.h>

#include "src/commands/resuming.hpp"
#include "src/study/grid.hpp"

namespace contraflow {
namespace {

/// What must stay the same for a file to go on, as the file holds it.
std::string flags_of(const Point& family, const std::vector<const Parameter*>& shown) {
  std::vector<std::string> flags;
  for (const Parameter* parameter : shown) {
    if (parameter->name != "narrowness" &&
        (is_original(*parameter) ? family.uses(*parameter) : family.varies(*parameter)))
      flags.push_back(
          fmt::format("--{} {}", flag_of(*parameter), text_of(*parameter, parameter->of(family))));
  }
  return fmt::to_string(fmt::join(flags, " "));
}

}  // namespace

Report run_searches(const Job& job, std::string_view command, const Control& control,
                    Search search) {
  ParsedJob parsed = parse_on_each_rank(job, command, control);
  Simulation simulation(command, parsed.settings, control);
  const std::optional<ParsedJob> stored_job = join_stored_job(parsed, simulation);
  const Grid grid = expand_grid(parsed);
  announce_repeats(grid, control);
  RunState& state = simulation.state();

  SearchSettings settings{.target_error = parsed.settings.target_error, .seed = simulation.seed()};
  if (!parsed.settings.sites.empty()) settings.largest_sites = parsed.settings.sites.front();
  std::string limits;
  if (command == "cusp") {
    if (const std::vector<double> ends = betas_of(parsed.settings); !ends.empty()) {
      settings.least_beta = std::ranges::min(ends);
      settings.most_beta = std::ranges::max(ends);
    }
    limits = fmt::format(" --beta {},{}", settings.least_beta, settings.most_beta);
  }
  if (settings.largest_sites) limits += fmt::format(" --sites {}", *settings.largest_sites);
  const std::vector<const Parameter*> shown = parsed.axes();
  std::vector<std::string> searches;
  for (const Point& family : grid.points) searches.push_back(flags_of(family, shown) + limits);
  for (const std::string& stored : state.searches) {
    if (std::ranges::find(searches, stored) == searches.end()) {
      simulation.refuse_resume(fmt::format("its search ({}) is not in this job, which has ({})",
                                           stored, searches.front()));
    }
  }
  if (stored_job && searches == state.searches &&
      stored_job->settings.target_error == settings.target_error) {
    if (std::optional<Report> report = earlier_report(simulation)) return std::move(*report);
  }
  state.searches = std::move(searches);
  // Rounds that an earlier, finer --target-error left unfinished may no longer be wanted.
  for (PointRun& run : state.runs) run.goal = run.sums.begun().size();

  Report report;
  parsed.describe(report);
  const auto advance = [&] {
    report.points = {};
    bool is_over = true;
    for (const Point& family : grid.points) {
      Row row(report.points);
      for (const Parameter* parameter : shown) row.parameter(*parameter, family);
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
