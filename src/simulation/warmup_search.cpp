#include "src/simulation/warmup_search.hpp"

#include <cmath>

#include "src/model/make_plan.hpp"
#include "src/model/same_values.hpp"
#include "src/observables/list.hpp"
#include "src/results/warmup.hpp"
#include "src/theory/corners.hpp"

namespace contraflow {
namespace {

/// What the pilots of one start saw in the second half of their time.
using Readings = std::vector<Estimate>;

struct PilotRound {
  u64 time;
  Readings own;
  Readings opposite;
};

/// The longest density waves are too strong after a jam and absent from an even start. That
/// outlives the pilots' agreement, and a run of many replicas would see it.
constexpr u64 margin_after_order = 8;

const PointRun& order_pilots(const PointRun& run, Start start, u64 time, RunState& pilots) {
  // All spellings of a point must find the same warm-up, or their runs would not merge.
  const Point point = without_last_digits(run.point);
  const u64 window = time / 2;
  Experiment pilot{point,
                   start,
                   {.warmup = time - window,
                    .sweeps = window,
                    .sample_every = std::min(window, std::max<u64>(8, window / 256))},
                   {},
                   8,
                   derive_seed(0, std::array<u64, 2>{time, static_cast<u64>(start)})};
  for (const Definition* observable :
       having(&ObservableTraits::is_watched_by_pilots, yielded(point, run.observation))) {
    pilot.observation.choose(observable->id);
    pilot.observation.bin_width = divide_up(observable->shape(pilot).length, 4U);
    pilot.goal = 32;  // what is slow does not average out within a ring
  }
  return pilots.runs[pilots.add(pilot)];
}

Readings read_pilots(const PointRun& pilot) {
  const Measurements measured = pilot.measured();
  Readings readings;
  for (const Definition* observable : wanted(pilot.observation))
    std::ranges::copy(observable->estimate(measured), std::back_inserter(readings));
  for (const Basic basic : {car_hops, truck_hops, jam_cars}) {
    if (!std::isnan(measured.basic(basic).value)) readings.push_back(measured.basic(basic));
  }
  return readings;
}

bool within_noise(Estimate one, Estimate other) {
  return std::abs(one.value - other.value) <=
         3 * std::hypot(one.error, other.error) + 1e-12 * one.value;
}

/// The first round from which the run's own start has given what it gives now.
u64 steady_since(const std::vector<PilotRound>& rounds) {
  auto round = rounds.rbegin();
  while (round != rounds.rend() && std::ranges::equal(round->own, rounds.back().own, within_noise))
    ++round;
  return std::prev(round)->time;
}

/// A start that has long been steady need not wait for the last of a jam's waves to die down.
bool starts_have_met(const PilotRound& before, const PilotRound& now, bool is_long_steady) {
  for (std::size_t index = 0; index < now.own.size(); ++index) {
    const double gap = std::abs(now.own[index].value - now.opposite[index].value);
    const double closed = std::abs(now.own[index].value - before.opposite[index].value) - gap;
    const bool is_about_to_meet = gap <= 0.02 * now.own[index].value && gap <= closed;
    if (!within_noise(now.own[index], now.opposite[index]) && !(is_long_steady && is_about_to_meet))
      return false;
  }
  return true;
}

std::optional<u64> sufficient_warmup(const std::vector<PilotRound>& rounds, Start start) {
  const u64 time = rounds.back().time;
  const u64 steady = steady_since(rounds);
  const bool is_long_steady = start == Start::random && 8 * steady <= time;
  if (steady == time || !starts_have_met(rounds[rounds.size() - 2], rounds.back(), is_long_steady))
    return std::nullopt;
  return start == Start::random ? std::max(4 * steady, time / 2) : margin_after_order * time;
}

/// A given warm-up passes if it is at least a quarter of the most that a search would take.
u64 last_round(const PointRun& run) {
  if (run.relaxation == Relaxation::finding) return longest_pilot_run(run.point);
  const u64 warmup = run.schedule.warmup;
  return run.start == Start::random ? 2 * warmup : warmup / (margin_after_order / 4);
}

std::nullopt_t conclude(PointRun& run, Relaxation relaxation, u64 warmup) {
  if (run.relaxation == Relaxation::finding) {
    if (relaxation == Relaxation::reached) {
      const u64 spacing = spacing_warmup(without_last_digits(run.point), run.observation);
      if (spacing > longest_pilot_run(run.point))
        relaxation = Relaxation::capped;
      else
        warmup = std::max(warmup, spacing);
    }
    run.plan.schedule.warmup = run.schedule.warmup = warmup;
  } else if (relaxation == Relaxation::capped) {
    relaxation = Relaxation::missed;
  }
  run.relaxation = relaxation;
  return std::nullopt;
}

}  // namespace

std::optional<u64> advance_warmup_search(PointRun& run, RunState& pilots) {
  if (!run.awaits_pilots()) return std::nullopt;
  const Point point = without_last_digits(run.point);
  if (!start_dependence(run.point).empty())
    return conclude(run, Relaxation::unchecked, customary_warmup(point));
  // It takes two rounds to see that nothing drifts.
  if (2 * shortest_warmup(point) > last_round(run))
    return conclude(run, Relaxation::capped, customary_warmup(point));

  const Start start = run.start;
  std::vector<PilotRound> rounds;
  for (u64 time = shortest_warmup(point); time <= last_round(run); time *= 2) {
    const PointRun& own = order_pilots(run, start, time, pilots);
    const PointRun& opposite =
        order_pilots(run, start == Start::jam ? Start::random : Start::jam, time, pilots);
    if (!own.is_done() || !opposite.is_done()) return time;
    rounds.push_back({time, read_pilots(own), read_pilots(opposite)});
    if (const auto warmup = sufficient_warmup(rounds, start))
      return conclude(run, Relaxation::reached, *warmup);
  }
  return conclude(run, Relaxation::capped, rounds.back().time);
}

}  // namespace contraflow
