#include "src/commands/run_points.hpp"

#include <fmt/format.h>

#include <set>

#include "src/model/make_plan.hpp"
#include "src/results/point_warnings.hpp"
#include "src/settings/experiment_settings.hpp"

namespace contraflow {
namespace {

std::string name_difference(const Point& stored, const std::vector<Experiment>& experiments) {
  constexpr std::array<std::string_view, 8> flags{
      "--scheme", "--lanes", "--sites", "--cars or --density",
      "--trucks", "--beta",  "--gamma", "--eta"};
  const auto differences = [&](const Experiment& experiment) {
    std::vector<std::string_view> names;
    for (std::size_t index = 0; index < flags.size(); ++index) {
      if (experiment.point.identity()[index] != stored.identity()[index])
        names.push_back(flags[index]);
    }
    return names;
  };
  const Experiment& closest = *std::ranges::min_element(
      experiments, {},
      [&](const Experiment& experiment) { return differences(experiment).size(); });
  return fmt::format("its point ({}) is not in this job, whose closest point differs in {}",
                     describe(stored), fmt::join(differences(closest), ", "));
}

/// Defaults change between versions, so what they once resolved to comes from the file.
std::string settings_difference(const PointRun& kept, const Request& then, Experiment wanted,
                                const Request& now) {
  const auto is_left_open = [&](std::string_view name) {
    return !then.has(name) && !now.has(name);
  };
  if (!chosen_start(then) && !chosen_start(now)) wanted.start = kept.start;
  if (is_left_open("warmup")) wanted.schedule.warmup = kept.schedule.warmup;
  if (is_left_open("pair-x")) wanted.observation.pair_x = kept.observation.pair_x;
  if (wanted.start == kept.start && kept.start != Start::stationary) {
    if (then.has("warmup") && !now.has("warmup"))
      return fmt::format("--warmup is {} in the file but not given here", kept.schedule.warmup);
    if (kept.relaxation == Relaxation::finding && now.has("warmup"))
      return fmt::format("--warmup is not given in the file but {} here", wanted.schedule.warmup);
  }
  return first_difference(kept, "in the file", wanted, "here");
}

}  // namespace

ReplicaLimits::ReplicaLimits(const Request& request)
    : first(request["replicas"].count({1, max_replicas})),
      most(request["max-replicas"].count({1, max_replicas})),
      target(target_error(request)) {
  // With fewer, a variance that came out low by luck would often end the run early.
  constexpr u64 trustworthy = 32;
  if (!target) {
    most = first;
    return;
  }
  first = std::max(first, trustworthy);
  if (most < first)
    request["max-replicas"].refuse(
        fmt::format("must be at least {}, the first round of --target-error", first));
}

/// Aims past the target and never by a small step, so that the stop seldom hangs on chance.
u64 ReplicaLimits::next_goal(const PointRun& run) const {
  const double excess = target ? relative_error(run) / *target : 0;
  if (excess <= 1) return run.goal;
  const double wanted =
      std::ceil(static_cast<double>(run.goal) * std::min(1.2 * excess * excess, 16.0));
  return std::max(run.goal, std::min(most, static_cast<u64>(wanted)));
}

void add_points(Simulation& simulation, const Request& request,
                const std::vector<Experiment>& experiments, const ReplicaLimits& replicas) {
  RunState& state = simulation.state();
  std::set<Point::Identity> wanted;
  for (const Experiment& experiment : experiments) wanted.insert(experiment.point.identity());
  for (const PointRun& run : state.runs) {
    if (!wanted.contains(run.point.identity()))
      simulation.refuse_resume(name_difference(run.point, experiments));
    if (run.goal > replicas.most) {
      simulation.refuse_resume(fmt::format(
          "--replicas is {} in the file but {} here, and can only grow", run.goal, replicas.most));
    }
  }
  const std::size_t stored_runs = state.runs.size();
  const Request stored_request(simulation.stored_job(), "run");
  state.rows.clear();
  for (Experiment experiment : experiments) {
    experiment.goal = replicas.first;
    experiment.seed = simulation.seed();
    state.rows.push_back({experiment.point, state.add(experiment)});
    PointRun& run = state.runs[state.rows.back().run];
    const bool is_stored = state.rows.back().run < stored_runs;
    if (is_stored) {
      const std::string difference = settings_difference(run, stored_request, experiment, request);
      if (!difference.empty()) simulation.refuse_resume(difference);
    }
    if (run.start != Start::stationary && run.relaxation == Relaxation::unchecked) {
      run.relaxation =
          is_stored || request.has("warmup") ? Relaxation::checking : Relaxation::finding;
    }
    check_no_overflow(run.plan, replicas.most);
  }
}

}  // namespace contraflow
