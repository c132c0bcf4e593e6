#include "src/commands/run_points.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "src/model/make_plan.hpp"
#include "src/settings/given_start.hpp"
#include "src/settings/per_point.hpp"

namespace contraflow {
namespace {

std::string name_difference(const Point& stored, const std::vector<Experiment>& experiments) {
  const auto differences = [&](const Experiment& experiment) {
    std::vector<std::string> names;
    for (const Parameter* parameter : own_parameters()) {
      if (stored.effective(*parameter) == experiment.point.effective(*parameter)) continue;
      names.push_back("--" + flag_of(*parameter) +
                      (parameter->name == "cars" ? " or --density" : ""));
    }
    const auto id_of = [](const Point& point) {
      return point.link_rates ? point.link_rates->checksum : 0;
    };
    if (id_of(stored) != id_of(experiment.point)) names.emplace_back("--link-rates");
    return names;
  };
  const Experiment& closest = *std::ranges::min_element(
      experiments, {},
      [&](const Experiment& experiment) { return differences(experiment).size(); });
  return fmt::format("its point ({}) is not in this job, whose closest point differs in {}",
                     describe(stored), fmt::join(differences(closest), ", "));
}

/// Defaults change between versions, so what they once resolved to comes from the file.
std::string settings_difference(const PointRun& kept, const Settings& then, Experiment wanted,
                                const Settings& now) {
  if (!then.start && !now.start) wanted.start = kept.start;
  if (!then.warmup && !now.warmup) wanted.schedule.warmup = kept.schedule.warmup;
  if (!then.sample_every && !now.sample_every && then.frames == now.frames) {
    wanted.schedule.sample_every = kept.schedule.sample_every;
    wanted.schedule.frame_every = kept.schedule.frame_every;
  }
  if (then.pair_x.empty() && now.pair_x.empty())
    wanted.observation.pair_x = kept.observation.pair_x;
  if (then.modes.empty() && now.modes.empty()) wanted.observation.modes = kept.observation.modes;
  if (wanted.start == kept.start && kept.start != Start::stationary) {
    if (then.warmup && !now.warmup)
      return fmt::format("--warmup is {} in the file but not given here", kept.schedule.warmup);
    if (kept.relaxation == Relaxation::finding && now.warmup)
      return fmt::format("--warmup is not given in the file but {} here", wanted.schedule.warmup);
  }
  return first_difference(kept, "in the file", wanted, "here");
}

/// Whether `wanted`, run afresh, would give other numbers than going on with `kept`.
bool leaves_a_fresh_run(const PointRun& kept, const ParsedJob& then, const Experiment& wanted,
                        const ParsedJob& now) {
  return (kept.goal > wanted.goal && ReplicaLimits(then) != ReplicaLimits(now)) ||
         kept.start != wanted.start || kept.observation.pair_x != wanted.observation.pair_x;
}

void refuse_losses(Simulation& simulation, const std::vector<Experiment>& experiments,
                   const ReplicaLimits& replicas) {
  std::map<Point::Identity, u64> most_replicas;
  for (const Experiment& experiment : experiments)
    most_replicas[experiment.point.identity()] = std::max(experiment.goal, replicas.most);
  for (const PointRun& run : simulation.state().runs) {
    const auto most = most_replicas.find(run.point.identity());
    if (most == most_replicas.end())
      simulation.refuse_resume(name_difference(run.point, experiments));
    if (run.goal > most->second) {
      simulation.refuse_resume(fmt::format(
          "--replicas is {} in the file but {} here, and can only grow", run.goal, most->second));
    }
  }
}

}  // namespace

bool add_points(Simulation& simulation, std::vector<Experiment> experiments, const ParsedJob& job,
                const ParsedJob& stored) {
  RunState& state = simulation.state();
  const Settings& settings = job.settings;
  const ReplicaLimits replicas(job);
  const std::vector<bool> has_warmup =
      settings.per_point.empty()
          ? std::vector<bool>(experiments.size(), settings.warmup.has_value())
          : apply_per_point(settings.per_point, experiments);
  refuse_losses(simulation, experiments, replicas);
  const std::size_t stored_runs = state.runs.size();
  bool needs_per_point = !settings.per_point.empty() || !stored.settings.per_point.empty();
  const u64 start_checksum = state.given_start ? checksum_of(*state.given_start) : 0;
  state.rows.clear();
  for (Experiment experiment : experiments) {
    const bool is_warmup_given = has_warmup[state.rows.size()];
    experiment.goal = std::max(experiment.goal, replicas.first);
    experiment.seed = simulation.seed();
    experiment.start_checksum = start_checksum;
    state.rows.push_back({experiment.point, state.add(experiment)});
    PointRun& run = state.runs[state.rows.back().run];
    const bool is_stored = state.rows.back().run < stored_runs;
    if (is_stored) {
      const std::string difference =
          settings_difference(run, stored.settings, experiment, settings);
      if (!difference.empty()) simulation.refuse_resume(difference);
      needs_per_point = needs_per_point || leaves_a_fresh_run(run, stored, experiment, job);
    }
    if (run.start != Start::stationary && run.relaxation == Relaxation::unchecked)
      run.relaxation = is_stored || is_warmup_given ? Relaxation::checking : Relaxation::finding;
    check_no_overflow(run.plan, std::max(run.goal, replicas.most));
  }
  return needs_per_point;
}

std::string per_point_entries(const RunState& state) {
  std::vector<std::string> entries;
  for (const ResultRow& row : state.rows) {
    const PointRun& run = state.runs[row.run];
    entries.push_back(per_point_entry(run, run.relaxation != Relaxation::finding));
  }
  return fmt::to_string(fmt::join(entries, "; "));
}

}  // namespace contraflow
