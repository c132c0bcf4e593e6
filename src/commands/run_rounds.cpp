#include "src/commands/run_rounds.hpp"

#include <cmath>

#include "src/base/text.hpp"
#include "src/model/nominal_cost.hpp"
#include "src/theory/times/slow_moves.hpp"

namespace contraflow {
namespace {

constexpr double budget_over_cost = 10;

double real(u64 count) { return static_cast<double>(count); }

Lengths lengths_of(const PointRun& run) {
  return {run.schedule.warmup, run.schedule.sweeps, run.goal};
}

bool has_same_schedule(Lengths one, Lengths other) {
  return one.warmup == other.warmup && one.sweeps == other.sweeps;
}

/// Two digits, so that the last ones of an error cannot give machines different lengths.
u64 round_length(double sweeps) {
  return static_cast<u64>(with_digits(std::min(1.05 * sweeps, 1e18), 2));
}

double seconds_of(const PointRun& run, Lengths lengths) {
  return nominal_seconds(run) * real(lengths.replicas) *
         (real(lengths.warmup) + real(lengths.sweeps));
}

/// All that the run will have cost. A longer round begins with the warm rings of this one.
double seconds_after(const PointRun& run, Lengths next) {
  const Lengths now = lengths_of(run);
  const double earlier = run.course.earlier_work / real(run.plan.all_sites());
  const double wasted = has_same_schedule(now, next) ? 0 : real(now.replicas) * real(now.sweeps);
  return seconds_of(run, next) + nominal_seconds(run) * (earlier + wasted);
}

/// A run cannot miss by its scatter what it has not seen. So where that is cheap, each replica
/// waits several times for the slowest move, and for as long as the pilots' excursions lasted.
double sweeps_for_rare_events(const PointRun& run) {
  constexpr double waits = 30;
  const double wait = SlowMoves(run.point).rarest_chance;
  const double cheap = least_budget_seconds / 4 / seconds_of(run, {0, 1, run.goal});
  const double warmup = real(run.schedule.warmup);
  double sweeps = cheap < wait ? 0 : std::min(waits * wait, cheap);
  for (const Excursion& excursion : run.excursions)
    sweeps = std::max(
        sweeps, std::min({4 * excursion.sweeps, warmup / 2, std::max(2 * cheap, warmup / 8)}));
  return sweeps;
}

}  // namespace

void Rounds::plan_first(std::size_t index) {
  PointRun& run = state_.runs[index];
  if (run.course.budget > 0) return;
  run.course.budget =
      std::max(least_budget_seconds, budget_over_cost * seconds_of(run, lengths_of(run))) +
      nominal_seconds(run) * run.course.earlier_work / real(run.plan.all_sites());
  if (run.sums.begun().size() > 0) return;
  if (is_hopeless(run)) {
    run.goal = 0;
  } else if (const double sweeps = run.freedom.sweeps ? sweeps_for_rare_events(run) : 0;
             sweeps > real(run.schedule.sweeps)) {
    resize(index, {run.schedule.warmup, round_length(sweeps), run.goal});
  }
}

std::optional<Lengths> Rounds::against_doubts(const PointRun& run) const {
  std::optional<Lengths> next;
  for (const Doubt& doubt : doubts_about(run)) {
    const auto [warmup, sweeps, replicas] = doubt.cure;
    if (warmup == 0 && sweeps == 0 && replicas == 0) continue;
    const Lengths so_far = next.value_or(lengths_of(run));
    const Lengths both{std::max(so_far.warmup, warmup), std::max(so_far.sweeps, sweeps),
                       std::max(so_far.replicas, replicas)};
    if (replicas <= limits_.most && seconds_after(run, both) <= run.course.budget) {
      next = both;
    } else if (doubt.withheld.is_complement && doubt.withheld.names.empty()) {
      return std::nullopt;  // nothing would be left to cure
    }
  }
  return next;
}

/// More replicas each pay the warm-up, and longer ones begin their sums anew. Beyond eight warm-ups
/// of length there is little left to gain.
std::optional<Lengths> Rounds::towards_target(const PointRun& run) const {
  const double excess = limits_.target ? relative_error(run) / *limits_.target : 0;
  if (!(excess > 1)) return std::nullopt;
  const double warmup = real(run.schedule.warmup);
  const double sweeps = real(run.schedule.sweeps);
  const double replicas = real(run.goal);
  // It aims past the target and never by a small step, so that the stop seldom hangs on chance.
  const double most = real(limits_.most) * real(asked_sweeps(question_.settings));
  const double needed =
      std::min(most, replicas * sweeps * (std::isinf(excess) ? 16 : 1.2 * excess * excess));
  const auto cost_of_more = [&](double length) {
    return std::max(0.0, needed / length - replicas) * (warmup + length);
  };
  const double longer = std::min(needed / replicas / 1.1, 8 * warmup);
  if (run.freedom.sweeps && longer > 1.5 * sweeps &&
      replicas * longer + cost_of_more(longer) < cost_of_more(sweeps))
    return Lengths{run.schedule.warmup, round_length(longer), run.goal};
  // Few replicas know their variance poorly, so the next of them are a second look.
  const double step =
      warmup > 0 && run.goal < 4 * replicas_for_a_variance && !std::isinf(excess) ? 1.5 : 16;
  const auto goal = std::min(
      limits_.most, static_cast<u64>(std::ceil(std::min(needed / sweeps, step * replicas))));
  if (goal <= run.goal) return std::nullopt;
  return Lengths{run.schedule.warmup, run.schedule.sweeps, goal};
}

std::optional<Lengths> Rounds::next(const PointRun& run) const {
  if (run.goal == 0) return std::nullopt;
  if (const std::optional<Lengths> cure = against_doubts(run)) return cure;
  return towards_target(run);
}

/// The work for a target is what the point costs anyway.
void Rounds::take(std::size_t index, Lengths lengths) {
  PointRun& run = state_.runs[index];
  if (!against_doubts(run))
    run.course.budget = std::max(run.course.budget, budget_over_cost * seconds_of(run, lengths));
  run.course.has_gone_on = true;
  resize(index, lengths);
}

void Rounds::resize(std::size_t index, Lengths lengths) {
  PointRun& run = state_.runs[index];
  if (!has_same_schedule(lengths_of(run), lengths)) {
    Experiment longer = run;
    longer.schedule = schedule_for(question_, run.point, run.observation, lengths.sweeps);
    longer.schedule.warmup = lengths.warmup;
    state_.lengthen(index, longer);
  }
  run.goal = lengths.replicas;
  check_no_overflow(run.plan, run.goal);
}

}  // namespace contraflow
