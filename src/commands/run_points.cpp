#include "src/commands/run_points.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "src/model/make_plan.hpp"
#include "src/observables/list.hpp"
#include "src/results/doubts.hpp"
#include "src/results/warmup.hpp"
#include "src/parse/given_start.hpp"
#include "src/parse/per_point.hpp"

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

/// A run of a file, and the job that now asks for it.
class StoredRun {
 public:
  StoredRun(const PointRun& kept, const Settings& then, const Experiment& wanted,
            const Settings& now)
      : kept_(kept), then_(then), wanted_(wanted), now_(now) {}

  [[nodiscard]] bool is_to_be_lengthened() const {
    return has_more_sweeps() || has_more_warmup() || has_more_observables();
  }

  /// What keeps the run from going on, or from being replaced by one that holds all it did.
  [[nodiscard]] std::string difference() const {
    Experiment probe = with_stored_defaults();
    if (probe.start == kept_.start && kept_.start != Start::stationary && !has_more_warmup()) {
      if (was_warmup_given() && !now_.warmup)
        return fmt::format("--warmup is {} in the file but not given here", kept_.schedule.warmup);
      if (kept_.relaxation == Relaxation::finding && now_.warmup)
        return fmt::format("--warmup is not given in the file but {} here", probe.schedule.warmup);
    }
    if (has_more_warmup()) probe.schedule.warmup = kept_.schedule.warmup;
    if (has_more_sweeps()) probe.schedule.sweeps = kept_.schedule.sweeps;
    if (has_more_observables()) leave_out_further_observables(probe);
    return first_difference(kept_, "in the file", probe, "here");
  }

  /// Whether the pilots of a fresh run would be those that have run.
  [[nodiscard]] bool has_same_pilots() const {
    const auto what_they_watch = [](const Experiment& run) {
      return std::tuple{run.start, run.freedom.start, needs_slow_modes(run.point, run.observation),
                        having(&ObservableTraits::is_watched_by_pilots, wanted(run.observation))};
    };
    return !has_more_warmup() && kept_.course.budget > 0 &&
           what_they_watch(kept_) == what_they_watch(wanted_);
  }

 private:
  [[nodiscard]] bool was_warmup_given() const { return then_.warmup && !kept_.freedom.warmup; }
  [[nodiscard]] bool keeps_own_sweeps() const {
    return kept_.freedom.sweeps && !now_.sweeps && now_.per_point.empty();
  }
  [[nodiscard]] bool has_more_sweeps() const {
    return !keeps_own_sweeps() && wanted_.schedule.sweeps > kept_.schedule.sweeps;
  }
  [[nodiscard]] bool has_more_warmup() const {
    return !wanted_.freedom.warmup && wanted_.schedule.warmup > kept_.schedule.warmup;
  }
  [[nodiscard]] bool has_more_observables() const {
    const auto offered = [](const Experiment& run) {
      return having(&ObservableTraits::is_offered, wanted(run.observation));
    };
    return offered(wanted_).size() > offered(kept_).size() &&
           std::ranges::includes(offered(wanted_), offered(kept_), {}, &Definition::id,
                                 &Definition::id);
  }

  /// Defaults change between versions, and a run may choose, so these come from the file.
  [[nodiscard]] Experiment with_stored_defaults() const {
    Experiment probe = wanted_;
    if (!then_.start && !now_.start) probe.start = kept_.start;
    if (!was_warmup_given() && !now_.warmup) probe.schedule.warmup = kept_.schedule.warmup;
    if (keeps_own_sweeps()) probe.schedule.sweeps = kept_.schedule.sweeps;
    if (then_.sample_every == now_.sample_every && then_.frames == now_.frames) {
      probe.schedule.sample_every = kept_.schedule.sample_every;
      probe.schedule.frame_every = kept_.schedule.frame_every;
    }
    if (then_.pair_x.empty() && now_.pair_x.empty())
      probe.observation.pair_x = kept_.observation.pair_x;
    if (then_.modes.empty() && now_.modes.empty())
      probe.observation.modes = kept_.observation.modes;
    return probe;
  }

  /// With the settings that only they use.
  void leave_out_further_observables(Experiment& probe) const {
    const Observation& had = kept_.observation;
    Observation& observation = probe.observation;
    observation.chosen = had.chosen;
    if (had.pair_x.empty()) observation.pair_x.clear();
    if (had.modes.empty()) observation.modes.clear();
    if (had.recorded_replicas == 0) observation.recorded_replicas = 0;
    if (std::ranges::none_of(wanted(had), [&](const Definition* observable) {
          return observable->shape(kept_).is_binned && observable->shape(kept_).length > 0;
        }))
      observation.bin_width = had.bin_width;
    if (wants_any(&ObservableTraits::is_time_resolved, had)) return;
    probe.schedule.frame_every = 0;
    probe.schedule.log_frames = {};
    if (!now_.sample_every) probe.schedule.sample_every = kept_.schedule.sample_every;
  }

  const PointRun& kept_;
  const Settings& then_;
  const Experiment& wanted_;
  const Settings& now_;
};

/// Whether `wanted`, run afresh, would give other numbers than going on with `kept`.
bool leaves_a_fresh_run(const PointRun& kept, const ParsedJob& then, const Experiment& wanted,
                        const ParsedJob& now) {
  const bool has_chosen = kept.goal > wanted.goal || kept.course.has_gone_on;
  return (has_chosen && ReplicaLimits(then) != ReplicaLimits(now)) || kept.start != wanted.start ||
         kept.observation.pair_x != wanted.observation.pair_x;
}

void refuse_losses(Simulation& simulation, const std::vector<Experiment>& experiments,
                   const ReplicaLimits& now, const ReplicaLimits& then) {
  std::map<Point::Identity, u64> most_replicas;
  for (const Experiment& experiment : experiments)
    most_replicas[experiment.point.identity()] = std::max(experiment.goal, now.most_asked());
  for (const PointRun& run : simulation.state().runs) {
    const auto most = most_replicas.find(run.point.identity());
    if (most == most_replicas.end())
      simulation.refuse_resume(name_difference(run.point, experiments));
    const bool were_its_own = run.course.has_gone_on && !now.given && !then.given && !then.target;
    if (run.goal > most->second && !were_its_own) {
      simulation.refuse_resume(fmt::format(
          "--replicas is {} in the file but {} here, and can only grow", run.goal, most->second));
    }
  }
}

/// As a fresh run would stand after its pilots, if they would be the same, and else before them.
void begin_anew(RunState& state, std::size_t index, Experiment wanted, bool has_same_pilots) {
  PointRun& run = state.runs[index];
  if (has_same_pilots) {
    wanted.excursions = run.excursions;
    if (wanted.freedom.warmup) wanted.schedule.warmup = run.course.found_warmup;
  }
  state.lengthen(index, wanted);
  run.course = {run.course.found_warmup, 0, run.course.earlier_work};
  if (!has_same_pilots) run.relaxation = Relaxation::unchecked;
}

}  // namespace

bool add_points(Simulation& simulation, std::vector<Experiment> experiments, const ParsedJob& job,
                const ParsedJob& stored) {
  RunState& state = simulation.state();
  const Settings& settings = job.settings;
  const ReplicaLimits replicas(job);
  if (!settings.per_point.empty()) apply_per_point(job, experiments);
  refuse_losses(simulation, experiments, replicas, ReplicaLimits(stored));
  std::vector<bool> is_waiting(state.runs.size(), true);
  bool needs_per_point = !settings.per_point.empty() || !stored.settings.per_point.empty();
  const u64 start_checksum = state.given_start ? checksum_of(*state.given_start) : 0;
  state.rows.clear();
  for (Experiment experiment : experiments) {
    if (experiment.goal == 0 || replicas.given)
      experiment.goal = std::max(experiment.goal, replicas.first_for(experiment.start));
    experiment.seed = simulation.seed();
    experiment.start_checksum = start_checksum;
    const std::size_t index = state.add(experiment);
    state.rows.push_back({experiment.point, index});
    PointRun& run = state.runs[index];
    if (index < is_waiting.size() && is_waiting[index]) {
      is_waiting[index] = false;
      const auto fits = [&](const PointRun& kept) {
        return StoredRun(kept, stored.settings, experiment, settings).difference().empty();
      };
      if (!fits(run) && fits(state.shown(index))) state.take_back_lengthening(index);
      const StoredRun found(run, stored.settings, experiment, settings);
      if (const std::string difference = found.difference(); !difference.empty())
        simulation.refuse_resume(difference);
      if (found.is_to_be_lengthened())
        begin_anew(state, index, experiment, found.has_same_pilots());
      needs_per_point = needs_per_point || leaves_a_fresh_run(run, stored, experiment, job);
      // What was measured under a fixed setting stays, as in the files of earlier versions.
      const bool has_begun = run.course.budget > 0 || run.sums.begun().size() > 0;
      run.freedom = has_begun ? run.freedom & experiment.freedom : experiment.freedom;
    }
    if (run.start != Start::stationary && run.relaxation == Relaxation::unchecked &&
        run.course.budget == 0)
      run.relaxation = run.freedom.warmup ? Relaxation::finding : Relaxation::checking;
    if (run.course.budget > 0 && is_hopeless(run) && run.replicas() == 0) run.goal = 0;
    check_no_overflow(run.plan, std::max(run.goal, replicas.most_asked()));
  }
  return needs_per_point;
}

std::string per_point_entries(const RunState& state) {
  std::vector<std::string> entries;
  for (const ResultRow& row : state.rows) {
    const PointRun& run = state.runs[row.run];
    const bool knows_warmup = !run.freedom.warmup || (run.relaxation != Relaxation::finding &&
                                                      run.relaxation < Relaxation::partial);
    entries.push_back(per_point_entry(run, knows_warmup));
  }
  return fmt::to_string(fmt::join(entries, "; "));
}

}  // namespace contraflow
