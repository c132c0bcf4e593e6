// The command `cusp`.
#include "contraflow/contraflow.hpp"
#include "src/commands/searching.hpp"
#include "src/searches/boundary_search.hpp"
#include "src/searches/crossing_search.hpp"
#include "src/theory/limit.hpp"

namespace contraflow {
namespace {

void add_curves(Row& row, const CrossingSearch::Curves& curves) {
  std::vector<Estimate> scaled;
  scaled.reserve(curves.jams.size());
  for (const Estimate& jam : curves.jams) {
    scaled.push_back(jam.per(std::sqrt(curves.sites[scaled.size() / curves.betas.size()])));
  }
  row.array({"crossing_sites", "sites", "size"}, curves.sites);
  row.array({"crossing_beta", "1", "step"}, curves.betas);
  row.estimates({"crossing", "cars/sqrt(sites)", "size step"}, scaled, curves.sites.size());
}

void add_boundaries(Row& row, const std::vector<Boundary>& boundaries) {
  std::vector<double> which;
  std::vector<Estimate> betas;
  for (const Boundary& boundary : boundaries) {
    which.push_back(boundary.side);
    betas.push_back(boundary.beta);
  }
  row.array({"boundary_side", "0 lower, 1 upper", "meeting"}, which);
  row.estimates({"boundary_beta", "1", "meeting"}, betas);
}

/// The crossing tells the search for the boundary where to begin.
Boundaries search_one_lane(RunState& state, const Point& family, const SearchSettings& settings,
                           CrossingSearch& bracket) {
  bracket.begin();
  if (!bracket.is_over()) return {};
  const std::optional<Crossing>& crossing = bracket.crossing();
  const std::optional<double> guess = bracket.resting_at();
  Boundaries boundaries = find_boundaries(
      state, family, settings, crossing ? std::optional(std::exp(crossing->place.value)) : guess);
  if (guess && (boundaries.surveyed_beta || boundaries.is_over))
    bracket.go_on_at(boundaries.surveyed_beta.value_or(*guess));
  return boundaries;
}

/// There may be several boundaries, so their search takes the whole range. The crossing comes last,
/// since at an upper boundary it would look long for what is not there.
Boundaries search_two_lanes(RunState& state, const Point& family, const SearchSettings& settings,
                            CrossingSearch& bracket) {
  Boundaries boundaries = find_boundaries(state, family, settings, std::nullopt);
  if (boundaries.is_over && (boundaries.found.empty() || boundaries.found.back().side == free_side))
    bracket.begin();
  return boundaries;
}

SearchProgress search_cusp(RunState& state, const Point& family, const SearchSettings& settings,
                           Row& row) {
  CrossingSearch bracket(state, family, settings);
  Boundaries boundaries =
      (family.lanes == 1 ? search_one_lane : search_two_lanes)(state, family, settings, bracket);
  const bool is_over = boundaries.is_over && bracket.is_over();
  const std::optional<Crossing>& crossing = bracket.crossing();
  const double crossing_beta = crossing ? std::exp(crossing->place.value) : unknown;
  const Estimate check{crossing_beta, crossing ? crossing_beta * crossing->total_error() : unknown};
  auto [side, beta, rings] =
      boundaries.found.empty() ? Boundary{free_side, {}} : boundaries.found.back();
  if (std::isnan(beta.value) && boundaries.is_unresolved && crossing && family.lanes == 1) {
    beta = check;
    rings = bracket.rings_used();
    boundaries.warnings.push_back(
        {Warning::Kind::search,
         "beta_c comes only from the crossing of the curves of k/sqrt(N), whose error is rough"});
  }
  if (std::isnan(beta.value) && boundaries.is_unresolved && bracket.is_too_dear() &&
      family.lanes == 1 && boundaries.least_jammed_beta) {
    const double most = *boundaries.least_jammed_beta;
    beta = {(1 + most) / 2, (most - 1) / 2};
    boundaries.warnings.push_back(
        {Warning::Kind::search,
         fmt::format("beta_c is only known to lie between 1 and {:.4g}, where the ring still jams",
                     most)});
  }
  if (side == free_side &&
      std::abs(beta.value - check.value) > 4 * std::hypot(beta.error, check.error)) {
    boundaries.warnings.push_back(
        {Warning::Kind::search,
         fmt::format("the two methods disagree: the curves of k/sqrt(N) cross at beta {:.4g} +- "
                     "{:.2g}; a larger --sites brings them nearer to their limit",
                     check.value, check.error)});
  }
  if (side == free_side && !std::isnan(beta.value) && !crossing && is_over) {
    boundaries.warnings.push_back(
        {Warning::Kind::search,
         std::string("beta_c lacks its second check: ") +
             (bracket.is_too_dear()
                  ? "it would take long at this density; give --sites 640 to have it anyway"
                  : "the curves of k/sqrt(N) showed no clear crossing")});
  }

  row.comparison("beta_c", beta, critical_beta(family));
  row.estimate("narrowness_c", {narrowness_of(beta.value), beta.error / (beta.value * beta.value)});
  row.text("boundary", std::isnan(beta.value) ? "" : boundary_names[side]);
  row.estimate("beta_c_crossing", check);
  row.number("beta_c_shift", crossing ? crossing_beta * crossing->shift : unknown);
  row.number("largest_sites", crossing ? std::round(bracket.curves().sites.back()) : unknown);
  if (std::isnan(beta.value)) rings = {};
  row.number("beta_c_smallest_sites", rings.smallest_sites);
  row.number("beta_c_largest_sites", rings.largest_sites);
  row.number("beta_c_site_updates", rings.site_updates);
  add_curves(row, bracket.curves());
  if (family.lanes == 2) add_boundaries(row, boundaries.found);
  return {is_over, boundaries.warnings};
}

}  // namespace

Report cusp(const Job& job, const Control& control) {
  return run_searches(job, "cusp", control, search_cusp);
}

}  // namespace contraflow
