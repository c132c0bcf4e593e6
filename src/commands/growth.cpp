#include "src/commands/growth.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "src/observables/list.hpp"
#include "src/results/group_gain.hpp"
#include "src/results/warmup.hpp"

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
    // Giving a warm-up makes an open road start empty, which must not replace an exact start.
    if (!then_.start && !now_.start && kept_.start != Start::stationary) probe.start = kept_.start;
    if (!was_warmup_given() && !now_.warmup) probe.schedule.warmup = kept_.schedule.warmup;
    if (!then_.multispin && !now_.multispin && kept_.is_multispin) probe.take_groups();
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
bool leaves_a_fresh_run(const PointRun& kept, const Study& then, const Experiment& wanted,
                        const Study& now) {
  const bool has_chosen = kept.goal > wanted.goal || kept.course.has_gone_on ||
                          kept.is_multispin != wanted.is_multispin ||
                          kept.schedule.sweeps != wanted.schedule.sweeps;
  return (has_chosen && ReplicaLimits(then) != ReplicaLimits(now)) || kept.start != wanted.start ||
         kept.observation.pair_x != wanted.observation.pair_x;
}

/// For each stored run, what the study now wants of it. None may lose its point or its replicas.
std::vector<const Experiment*> successors(Simulation& simulation, const Study& stored,
                                          const Study& study) {
  const ReplicaLimits then(stored);
  const ReplicaLimits now(study);
  std::map<Point::Identity, const Experiment*> by_point;
  for (const Experiment& wanted : study.experiments)
    by_point.try_emplace(wanted.point.identity(), &wanted);
  std::vector<const Experiment*> found;
  for (const PointRun& run : simulation.state().runs) {
    const Experiment* const wanted = found.emplace_back(by_point[run.point.identity()]);
    if (wanted == nullptr) simulation.refuse_resume(name_difference(run.point, study.experiments));
    const u64 most = std::max(wanted->goal, now.most_asked());
    const bool were_its_own = !now.given && !then.given && !then.target;
    if (run.goal <= most || were_its_own) continue;
    simulation.refuse_resume(
        then.target && !now.target && !now.given
            ? fmt::format("it took {} replicas for --target-error {}; give that flag again",
                          run.goal, *then.target)
            : fmt::format("--replicas is {} in the file but {} here, and can only grow", run.goal,
                          most));
  }
  return found;
}

/// A fresh run of fixed effort would take single rings, and so be less precise than before.
bool must_keep_its_groups(const PointRun& kept, const Experiment& wanted, const Settings& now) {
  const bool is_effort_fixed = now.replicas || (now.sweeps && !now.target_error);
  return kept.is_multispin && is_effort_fixed && now.per_point.empty() && !now.multispin &&
         could_take_groups(wanted);
}

/// As a fresh run would stand after its pilots, if they would be the same, and else before them.
void begin_anew(RunState& state, std::size_t index, Experiment wanted, bool has_same_pilots,
                bool keeps_groups) {
  PointRun& run = state.runs[index];
  if (has_same_pilots) {
    wanted.excursions = run.excursions;
    if (wanted.freedom.warmup) wanted.schedule.warmup = run.course.found_warmup;
  }
  if (keeps_groups) {
    wanted.take_groups();
    wanted.goal = run.goal;
    wanted.schedule.warmup = std::max(wanted.schedule.warmup, run.schedule.warmup);
  }
  state.lengthen(index, wanted);
  run.course = {run.course.found_warmup, 0, run.course.earlier_work};
  if (!has_same_pilots) run.relaxation = Relaxation::unchecked;
}

}  // namespace

bool grow_runs(Simulation& simulation, const Study& stored, const Study& study) {
  RunState& state = simulation.state();
  const std::vector<const Experiment*> wishes = successors(simulation, stored, study);
  bool is_unlike_a_fresh_run = !stored.per_point.empty();
  for (std::size_t index = 0; index < wishes.size(); ++index) {
    PointRun& run = state.runs[index];
    const Experiment& wanted = *wishes[index];
    const auto compared = [&](const PointRun& kept) {
      return StoredRun(kept, stored.settings, wanted, study.settings);
    };
    if (const std::string difference = compared(run).difference(); !difference.empty()) {
      if (!compared(state.shown(index)).difference().empty()) simulation.refuse_resume(difference);
      state.take_back_lengthening(index);
    }
    if (compared(run).is_to_be_lengthened()) {
      const bool keeps_groups = must_keep_its_groups(run, wanted, study.settings);
      begin_anew(state, index, wanted, compared(run).has_same_pilots(), keeps_groups);
      is_unlike_a_fresh_run = is_unlike_a_fresh_run || keeps_groups;
    }
    is_unlike_a_fresh_run = is_unlike_a_fresh_run || leaves_a_fresh_run(run, stored, wanted, study);
    // What was measured under a fixed setting stays.
    const bool has_begun = run.course.budget > 0 || run.sums.begun().size() > 0;
    run.freedom = has_begun ? run.freedom & wanted.freedom : wanted.freedom;
  }
  return is_unlike_a_fresh_run;
}

}  // namespace contraflow
