// The command `cusp`.
#include <fmt/format.h>

#include "contraflow/contraflow.hpp"
#include "src/commands/cusp_search.hpp"
#include "src/settings/doubts.hpp"
#include "src/settings/experiment_settings.hpp"
#include "src/settings/grid.hpp"
#include "src/simulation/simulation.hpp"
#include "src/tables/row.hpp"
#include "src/theory/limit.hpp"

namespace contraflow {
namespace {

SearchSettings search_settings(const Request& request) {
  SearchSettings settings{.target_error = target_error(request)};
  if (request.has("sites")) {
    settings.largest_sites = static_cast<u32>(request["sites"].count({640, 1 << 20}));
  }
  if (request.has("beta") || request.has("narrowness")) {
    const std::vector<double> betas = requested_betas(request);
    settings.least_beta = std::ranges::min(betas);
    settings.most_beta = std::ranges::max(betas);
    if (settings.least_beta == settings.most_beta || std::isinf(settings.most_beta)) {
      request[request.has("beta") ? "beta" : "narrowness"].refuse(
          "cusp takes the two ends of its search, different and with finite beta");
    }
  }
  return settings;
}

std::string in_words(const Point& family, const SearchSettings& settings) {
  return fmt::format(
      "--scheme {} --lanes {} --density {} --gamma {}{} --beta {},{}{}", name_of(family.scheme),
      family.lanes, family.density(), family.gamma,
      family.uses_eta() ? fmt::format(" --eta {}", family.eta) : "", settings.least_beta,
      settings.most_beta,
      settings.largest_sites ? fmt::format(" --sites {}", *settings.largest_sites) : "");
}

/// A stored job may grow by families and by precision.
void record_searches(Simulation& simulation, const Grid& grid, const SearchSettings& settings) {
  std::vector<std::string> searches;
  searches.reserve(grid.points.size());
  for (const Point& family : grid.points) searches.push_back(in_words(family, settings));
  for (const std::string& stored : simulation.state().searches) {
    if (std::ranges::find(searches, stored) == searches.end()) {
      simulation.refuse_resume(fmt::format("its search ({}) is not in this job, which has ({})",
                                           stored, searches.front()));
    }
  }
  simulation.state().searches = std::move(searches);
}

void add_curves(Row& row, const CuspSearch::Curves& curves) {
  std::vector<Estimate> scaled;
  scaled.reserve(curves.jams.size());
  for (const Estimate& jam : curves.jams) {
    scaled.push_back(jam.per(std::sqrt(curves.sites[scaled.size() / curves.betas.size()])));
  }
  row.array({"crossing_sites", "sites", "size"}, curves.sites);
  row.array({"crossing_beta", "1", "step"}, curves.betas);
  row.estimates({"crossing", "cars/sqrt(sites)", "size step"}, scaled, curves.sites.size());
}

void add_result(Row row, const CuspSearch& search) {
  const Point& family = search.family();
  row.text("scheme", name_of(family.scheme));
  row.count("lanes", family.lanes);
  row.number("density", family.density());
  row.number("gamma", family.gamma);
  row.number("eta", family.eta);
  const std::optional<Crossing>& crossing = search.crossing();
  const double beta = crossing ? std::exp(crossing->place.value) : unknown;
  const double relative_error = crossing ? crossing->total_error() : unknown;
  row.comparison("beta_c", {beta, beta * relative_error}, critical_beta(family));
  row.estimate("narrowness_c", {narrowness_of(beta), relative_error / beta});
  row.number("beta_c_shift", crossing ? beta * crossing->shift : unknown);
  row.number("largest_sites", crossing ? std::round(search.curves().sites.back()) : unknown);
  add_curves(row, search.curves());
  std::vector<std::string> warnings = search.warnings();
  if (!search.is_over()) warnings.emplace_back("unfinished: the search goes on");
  row.set("warnings", warnings);
}

}  // namespace

Report cusp(const Job& job, const Control& control) {
  const Request request(job, "cusp");
  announce_doubts(request, control);
  const Grid grid = expand_families(request);
  SearchSettings settings = search_settings(request);

  Simulation simulation(request, control);
  settings.seed = simulation.seed();
  record_searches(simulation, grid, settings);
  // Rounds that an earlier, finer --target-error left unfinished may no longer be wanted.
  for (PointRun& run : simulation.state().runs) run.goal = run.sums.begun().size();
  std::vector<CuspSearch> searches;
  searches.reserve(grid.points.size());
  for (const Point& family : grid.points) {
    searches.emplace_back(simulation.state(), family, settings).advance();
  }
  simulation.begin([&] {
    Report report;
    for (const CuspSearch& search : searches) add_result(Row(report.points), search);
    report.attributes["grid"] = grid.axes;
    return report;
  });
  while (!std::ranges::all_of(searches, &CuspSearch::is_over)) {
    if (!simulation.reach_goals(simulation.state())) return simulation.finish(false);
    for (CuspSearch& search : searches) search.advance();
  }
  return simulation.finish(true);
}

}  // namespace contraflow
