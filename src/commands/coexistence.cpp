// The command `coexistence`.
#include "contraflow/contraflow.hpp"
#include "src/commands/searching.hpp"
#include "src/searches/phase_rounds.hpp"
#include "src/searches/phase_survey.hpp"
#include "src/stats/rare_events.hpp"
#include "src/theory/limit.hpp"

namespace contraflow {
namespace {

struct Phases : SearchProgress {
  BothSides<Estimate> density{};
  const PointRun* largest = nullptr;
};

Phases find_phases(RunState& state, const Point& family, const SearchSettings& settings) {
  const std::optional<Survey> survey = survey_phases(state, family, settings);
  if (!survey) return {};
  if (!survey->obstacle.empty()) return {{true, {{Warning::Kind::search, survey->obstacle}}}};
  Phases phases;
  PhaseRounds rounds(state, survey->ring, settings, family.lanes == 1 ? 3e-4 : 1e-3);
  for (double error = unknown; rounds.needs_more(error, phases.warnings);) {
    if (!rounds.measure(family.beta)) return phases;
    if (rounds.is_empty()) continue;
    error = 0;
    for (const Side side : sides) {
      const Estimate density = rounds.density(side);
      phases.density[side] = {density.value, std::hypot(density.error, rounds.bias(side))};
      if (density.value > 0) error = std::max(error, phases.density[side].error / density.value);
    }
    phases.largest = &rounds.last_run();
  }
  phases.is_over = true;
  if (phases.largest != nullptr &&
      rests_on_few_events(phases.density[free_side].value, phases.density[free_side].error, 32))
    phases.warnings.push_back(
        {Warning::Kind::statistics, "too few events for an error bar of density_free"});
  return phases;
}

SearchProgress search_phases(RunState& state, const Point& family, const SearchSettings& settings,
                             Row& row) {
  const Phases phases = find_phases(state, family, settings);
  const double free = coexisting_density(family);
  row.comparison("density_free", phases.density[free_side], free);
  row.comparison("density_jam", phases.density[jam_side], std::isnan(free) ? unknown : 1);
  row.number("largest_sites", phases.largest != nullptr ? phases.largest->point.sites : unknown);
  return {phases.is_over, phases.warnings};
}

}  // namespace

Report coexistence(const Job& job, const Control& control) {
  return run_searches(job, "coexistence", control, search_phases);
}

}  // namespace contraflow
