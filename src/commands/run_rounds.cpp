#include "src/commands/run_rounds.hpp"

#include <cmath>

#include "src/base/text.hpp"
#include "src/model/nominal_cost.hpp"
#include "src/results/group_gain.hpp"
#include "src/theory/times/slow_moves.hpp"

namespace contraflow {
namespace {

constexpr double budget_over_cost = 10;
/// Beyond so many warm-ups of length there is little left to gain.
constexpr double warmups_in_a_length = 8;

double real(u64 count) { return static_cast<double>(count); }

Lengths lengths_of(const PointRun& run) {
  return {run.schedule.warmup, run.schedule.sweeps, run.goal};
}

bool has_same_schedule(Lengths one, Lengths other) {
  return one.warmup == other.warmup && one.sweeps == other.sweeps &&
         one.takes_groups == other.takes_groups;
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
/// Groups wait for as many slow moves as single rings would.
struct RareEvents {
  double sweeps_for_moves = 0;
  double sweeps_for_excursions = 0;

  explicit RareEvents(const PointRun& run) {
    constexpr double waits = 30;
    const double wait = SlowMoves(run.point).rarest_chance;
    const auto cheap_sweeps = [&](const Experiment& rings) {
      return least_budget_seconds / 4 / nominal_seconds(rings) / real(run.goal);
    };
    const double cheap = cheap_sweeps(run);
    const double warmup = real(run.schedule.warmup);
    if (const double alone = cheap_sweeps(run.with_groups(false)); alone >= wait)
      sweeps_for_moves = std::min(std::min(waits * wait, alone) / rings_for_events(run), cheap);
    for (const Excursion& excursion : run.excursions) {
      sweeps_for_excursions =
          std::max(sweeps_for_excursions,
                   std::min({4 * excursion.sweeps, warmup / 2, std::max(2 * cheap, warmup / 8)}));
    }
  }
};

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
  } else if (run.freedom.sweeps) {
    resize(index, for_rare_events(run));
  }
}

/// Groups see as many slow moves in a shorter time. An excursion takes its own time.
Lengths Rounds::for_rare_events(const PointRun& run) const {
  const auto [for_moves, for_excursions] = RareEvents(run);
  const double sweeps = real(run.schedule.sweeps);
  if (std::max(for_moves, for_excursions) <= sweeps) return lengths_of(run);
  const Lengths alone{run.schedule.warmup, round_length(std::max(for_moves, for_excursions)),
                      run.goal};
  const std::optional<GroupPlan> groups =
      in_groups(run, real(run.goal) * for_moves, worth_for_events);
  if (!groups || for_excursions > real(groups->sweeps) || groups->seconds >= seconds_of(run, alone))
    return alone;
  return groups->round_of_at_most(limits_.most);
}

std::optional<Rounds::GroupPlan> Rounds::in_groups(const PointRun& run, double ring_sweeps,
                                                   Worth worth) const {
  if (!limits_.may_take_groups || !run.freedom.replicas || !could_take_groups(run) ||
      run.relaxation == Relaxation::partial)
    return std::nullopt;
  // Groups may be far more precise than the single pilots were, and then see more of the start.
  const bool had_single_pilots = run.freedom.warmup && !run.point.goes_back();
  const u64 warmup = run.schedule.warmup * (had_single_pilots ? 2 : 1);
  const double needed = ring_sweeps / worth(run);
  const double longer =
      std::min(needed / replicas_for_a_variance, warmups_in_a_length * real(warmup));
  // Single rings may have been lengthened for slow moves, which groups see sooner.
  const auto [for_moves, for_excursions] = RareEvents(run);
  const double enough =
      std::max({real(asked_sweeps(question_.settings)), for_excursions,
                real(run.goal) * for_moves / worth_for_events(run) / replicas_for_a_variance});
  const u64 shortest = run.freedom.sweeps ? std::min(run.schedule.sweeps, static_cast<u64>(enough))
                                          : run.schedule.sweeps;
  const u64 sweeps =
      run.freedom.sweeps && longer > real(shortest) ? round_length(longer) : shortest;
  const double groups = std::max<double>(replicas_for_a_variance, needed / real(sweeps));
  return GroupPlan{warmup, shortest, sweeps, groups,
                   cost_of_a_group(run) * nominal_seconds(run) * groups * real(warmup + sweeps)};
}

/// Groups that the run has chosen get as much work as the single rings would have.
double Rounds::most_replicas(const PointRun& run) const {
  if (!run.is_multispin || question_.settings.multispin) return real(limits_.most);
  return std::clamp(real(limits_.most) / cost_of_a_group(run), real(replicas_for_a_variance),
                    real(max_replicas / group_rings));
}

/// Groups can cure a lack of events, but not a warm-up that is too short.
std::optional<Lengths> Rounds::against_doubts(const PointRun& run) const {
  Lengths so_far = lengths_of(run);
  std::optional<Lengths> next;
  std::vector<Doubt> doubts = doubts_about(run);
  if (doubts.empty()) doubts.emplace_back().cure = second_look(run);
  for (const Doubt& doubt : doubts) {
    const Lengths cure = doubt.cure;
    if (cure.warmup == 0 && cure.sweeps == 0 && cure.replicas == 0) continue;
    const Lengths both{std::max(so_far.warmup, cure.warmup), std::max(so_far.sweeps, cure.sweeps),
                       std::max(so_far.replicas, cure.replicas)};
    const double alone =
        real(cure.replicas) <= most_replicas(run) ? seconds_after(run, both) : infinity;
    const std::optional<GroupPlan> groups =
        both.warmup == run.schedule.warmup
            ? in_groups(run, real(both.replicas) * real(both.sweeps), worth_for_events)
            : std::nullopt;
    const double together =
        groups ? seconds_after(run, lengths_of(run)) + groups->seconds : infinity;
    if (std::min(alone, together) <= run.course.budget) {
      so_far = both;
      next = groups && together < alone ? groups->round_of_at_most(default_replicas) : both;
    } else if (doubt.withheld.is_complement && doubt.withheld.names.empty()) {
      return std::nullopt;  // nothing would be left to cure
    }
  }
  return next;
}

/// More replicas each pay the warm-up, and longer ones begin their sums anew.
std::optional<Lengths> Rounds::towards_target(const PointRun& run) const {
  const double excess = limits_.target ? relative_error(run) / *limits_.target : 0;
  if (!(excess > 1)) return std::nullopt;
  const double warmup = real(run.schedule.warmup);
  const double sweeps = real(run.schedule.sweeps);
  const double replicas = real(run.goal);
  // It aims past the target and never by a small step, so that the stop seldom hangs on chance.
  const double most = most_replicas(run) * real(asked_sweeps(question_.settings));
  const double needed =
      std::min(most, replicas * sweeps * (std::isinf(excess) ? 16 : 1.2 * excess * excess));
  const auto cost_of_more = [&](double length) {
    return std::max(0.0, needed / length - replicas) * (warmup + length);
  };
  const double longer = std::min(needed / replicas / 1.1, warmups_in_a_length * warmup);
  const double cost_of_longer = run.freedom.sweeps && longer > 1.5 * sweeps
                                    ? replicas * longer + cost_of_more(longer)
                                    : infinity;
  // What a group is worth is only estimated, so their first round is a short one.
  if (const std::optional<GroupPlan> groups = in_groups(run, needed, worth_for_flows);
      groups &&
      groups->seconds < nominal_seconds(run) * std::min(cost_of_longer, cost_of_more(sweeps)))
    return Lengths{groups->warmup, groups->shortest_sweeps, replicas_for_a_variance, true};
  if (cost_of_longer < cost_of_more(sweeps))
    return Lengths{run.schedule.warmup, round_length(longer), run.goal};
  // Few replicas know their variance poorly, so the next of them are a second look.
  const double step =
      warmup > 0 && run.goal < 4 * replicas_for_a_variance && !std::isinf(excess) ? 1.5 : 16;
  const auto goal = static_cast<u64>(
      std::min(most_replicas(run), std::ceil(std::min(needed / sweeps, step * replicas))));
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
  const bool is_for_target = !against_doubts(run);
  run.course.has_gone_on = true;
  resize(index, lengths);
  if (is_for_target)
    run.course.budget = std::max(run.course.budget, budget_over_cost * seconds_of(run, lengths));
}

void Rounds::resize(std::size_t index, Lengths lengths) {
  PointRun& run = state_.runs[index];
  if (!has_same_schedule(lengths_of(run), lengths)) {
    Experiment longer = run;
    longer.schedule = schedule_for(question_, run.point, run.observation, lengths.sweeps);
    longer.schedule.warmup = lengths.warmup;
    if (lengths.takes_groups) longer.take_groups();
    state_.lengthen(index, longer, true);
  }
  run.goal = lengths.replicas;
  check_no_overflow(run.plan, run.goal);
}

}  // namespace contraflow
