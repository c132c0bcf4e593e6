#include "src/simulation/warmup_search.hpp"

#include "src/model/same_values.hpp"
#include "src/results/warmup.hpp"
#include "src/simulation/pilot_verdict.hpp"
#include "src/simulation/road_pilots.hpp"
#include "src/theory/corners.hpp"

namespace contraflow {
namespace {

/// A given warm-up passes if it is at least a quarter of the most that a search would take.
u64 last_round(const PointRun& run) {
  if (run.relaxation == Relaxation::finding) return longest_pilot_run(run.point);
  const u64 warmup = run.schedule.warmup;
  if (!run.point.is_plain_ring()) return warmup;
  return run.start == Start::random ? 2 * warmup : warmup / (margin_after_order / 4);
}

std::nullopt_t conclude(PointRun& run, Relaxation relaxation, u64 warmup) {
  if (run.relaxation == Relaxation::finding) {
    if (relaxation == Relaxation::reached) {
      const u64 unseen = unseen_warmup(without_last_digits(run.point), run.observation);
      const u64 affordable = std::max(warmup, longest_pilot_run(run.point));
      if (unseen / 2 > affordable)
        relaxation = Relaxation::capped;
      else
        warmup = std::clamp(unseen, warmup, affordable);
    }
    run.plan.schedule.warmup = run.schedule.warmup = warmup;
  } else if (relaxation == Relaxation::capped) {
    relaxation = Relaxation::missed;
  }
  run.relaxation = relaxation;
  return std::nullopt;
}

/// A given warm-up passes if it is at least two thirds of what the search would take.
std::optional<u64> advance_on_road(PointRun& run, u64 first_time, RunState& pilots) {
  std::vector<RoadRound> rounds;
  for (u64 time = first_time; time <= last_round(run); time *= 2) {
    std::optional<RoadRound> round = road_round(run, time, pilots);
    if (!round) return time;
    rounds.push_back(std::move(*round));
    const std::optional<u64> warmup = sufficient_warmup(rounds);
    if (!warmup) continue;
    const bool is_short =
        run.relaxation == Relaxation::checking && 3 * run.schedule.warmup < 2 * *warmup;
    return conclude(run, is_short ? Relaxation::missed : Relaxation::reached, *warmup);
  }
  // A short check may end before the road has even emptied.
  const bool was_long = 2 * rounds.back().time >
                        std::min(longest_pilot_run(run.point), 16 * customary_warmup(run.point));
  if (const auto warmup = warmup_while_held(rounds); warmup && was_long)
    return conclude(run, Relaxation::held, *warmup);
  return conclude(run, Relaxation::capped, rounds.back().time);
}

}  // namespace

std::optional<u64> advance_warmup_search(PointRun& run, RunState& pilots) {
  if (!run.awaits_pilots()) return std::nullopt;
  const Point point = without_last_digits(run.point);
  if (!start_dependence(run.point, run.start).empty())
    return conclude(run, Relaxation::unchecked, customary_warmup(point));
  // It takes two rounds to see that nothing drifts.
  if (2 * shortest_warmup(point) > last_round(run))
    return conclude(run, Relaxation::capped, customary_warmup(point));
  if (!point.is_plain_ring()) return advance_on_road(run, shortest_warmup(point), pilots);

  std::vector<PilotRound> rounds;
  for (u64 time = shortest_warmup(point); time <= last_round(run); time *= 2) {
    std::optional<PilotRound> round = pilot_round(run, time, pilots);
    if (!round) return time;
    rounds.push_back(std::move(*round));
    if (const auto warmup = sufficient_warmup(run, rounds))
      return conclude(run, Relaxation::reached, *warmup);
  }
  return conclude(run, Relaxation::capped, rounds.back().time);
}

}  // namespace contraflow
