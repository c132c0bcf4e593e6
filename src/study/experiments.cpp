#include "src/study/experiments.hpp"

#include <fmt/format.h>

#include "contraflow/errors.hpp"
#include "src/observables/list.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/starts/stationary_start.hpp"

namespace contraflow {
namespace {

/// The limits of a list that depend on the size of the ring.
void check_on_ring(const Question& question, std::string_view name, const std::vector<u32>& given,
                   u32 least, u32 most) {
  for (const u32 value : given) {
    if (least <= value && value <= most) continue;
    question.refuse(name,
                    fmt::format("{}must be a whole number from {} to {}",
                                given.size() > 1 ? fmt::format("'{}' ", value) : "", least, most));
  }
}

std::vector<u32> default_modes(u32 sites) {
  std::vector<u32> modes;
  for (u32 mode = 1; mode < sites / 2; mode += mode < 8 ? 1 : mode) modes.push_back(mode);
  modes.push_back(sites / 2);
  return modes;
}

void put_in_groups(Experiment& experiment) {
  const auto refuse = [](const std::string& reason) {
    throw InputError("--multispin with " + reason);
  };
  if (experiment.point.has_slow_links())
    refuse("slow links: it turns each ring by an angle of its own, so all links must be alike");
  if (!experiment.point.is_random()) {
    refuse(
        fmt::format("--scheme {}: it is for rsu; a sweep does not look the same from every site, "
                    "and already updates 64 sites at once",
                    name_of(experiment.point.scheme)));
  }
  if (experiment.point.sites > max_multispin_sites)
    refuse(fmt::format("--sites {}: a group may have up to {} sites", experiment.point.sites,
                       max_multispin_sites));
  for (const Definition* observable :
       having(&ObservableTraits::needs_own_noise, wanted(experiment.observation))) {
    refuse(
        fmt::format("--observe {}: it needs the scatter of independent rings, and those of a group "
                    "share their random numbers",
                    observable->quantity.name));
  }
  experiment.take_groups();
}

/// A profile costs a pass over its counters for each truck, and more once they outgrow the cache.
u64 default_sampling(const Point& point, const Observation& observation, const Settings& settings,
                     u64 sweeps) {
  // Any longer step might always meet a periodic state in the same phase.
  if (may_be_periodic(point)) return 1;
  // Linear frames end at samples.
  if (wants_any(&ObservableTraits::is_time_resolved, observation) &&
      settings.frame_spacing == FrameSpacing::linear)
    return std::clamp<u64>(sweeps / 256, 1, 32);
  if (!wants_any(&ObservableTraits::is_costly, observation))
    return std::clamp<u64>(sweeps / 32, 1, observation.modes.empty() ? 32 : 64);
  const u64 per_truck = point.sites / observation.bin_width <= 1 << 16 ? 32 : 128;
  return std::clamp<u64>(sweeps / 8, 1, per_truck * std::max(1U, point.trucks));
}

/// Whoever gives the warm-up of an open road, or steps it by hand, may mean to watch it fill.
Start default_start(const Question& question, const Point& point) {
  const bool may_watch =
      point.is_open() && (question.settings.warmup || question.command == "ensemble");
  if (has_stationary_start(point) && !may_watch) return Start::stationary;
  return point.is_open() ? Start::empty : Start::random;
}

/// The sweeps are also the span of all curves in time, so only `diffusion` may ask for more.
Freedom freedom_for(const Settings& settings, const Observation& observation) {
  const bool has_curves = wants_any(&ObservableTraits::is_time_resolved, observation) &&
                          !observation.wants(Observable::diffusion);
  return {.start = !settings.start,
          .warmup = !settings.warmup,
          .sweeps = !settings.sweeps && !has_curves,
          .replicas = !settings.replicas || settings.target_error};
}

Observation observation_for(const Question& question, const Point& point) {
  const Settings& settings = question.settings;
  Observation observation{.bin_width = settings.bin_width};
  for (const Definition* observable : offered_observables()) {
    if (!settings.observe || std::ranges::count(*settings.observe, observable->quantity.name) == 0)
      continue;
    observation.choose(observable->id);
    if (observable->takes_modes)
      observation.modes = settings.modes.empty() ? default_modes(point.sites) : settings.modes;
    if (observable->takes_positions)
      observation.pair_x =
          settings.pair_x.empty() ? observable->default_positions(point) : settings.pair_x;
  }
  for (const Definition* observable : all_observables()) {
    const u32 others = observable->implied_by;
    if (others != 0 && (observation.chosen.to_ulong() & others) == others)
      observation.choose(observable->id);
  }
  if (point.lanes == 2 && point.trucks == 1) observation.choose(Observable::jam_excess);
  if (!settings.pair_x.empty() && observation.pair_x.empty())
    question.refuse("pair-x", "needs --observe pair");
  if (!settings.modes.empty() && observation.modes.empty())
    question.refuse("modes", "needs --observe structure or dynamic_structure");
  if (!point.is_infinite()) {
    check_on_ring(question, "pair-x", settings.pair_x, 0, point.profile_length() - 1);
    check_on_ring(question, "modes", settings.modes, 1, point.sites / 2);
  }
  return observation;
}

Experiment experiment_for(const Question& question, const Point& point) {
  const Settings& settings = question.settings;
  Experiment experiment{point, start_for(question, point), {}, observation_for(question, point)};
  experiment.is_watched = experiment.start != Start::stationary;
  experiment.seed = settings.seed.value_or(0);
  Observation& observation = experiment.observation;
  experiment.schedule = schedule_for(question, point, observation, asked_sweeps(settings));
  experiment.freedom = freedom_for(settings, observation);
  if (settings.multispin.value_or(false)) put_in_groups(experiment);
  if (point.is_open()) observation.choose(Observable::vehicle_time);
  if (wants_any(&ObservableTraits::keeps_rings, observation))
    observation.recorded_replicas = settings.snapshot_replicas;
  return experiment;
}

/// What an entry names is then no longer left to the run.
void apply_entry(const PointEntry& entry, const Question& question, Experiment& experiment) {
  const Point& point = experiment.point;
  std::vector<u32>& distances = experiment.observation.pair_x;
  if ((entry.start == Start::given) != (experiment.start == Start::given) ||
      !suits_road(entry.start, point) ||
      (entry.start == Start::stationary && !has_stationary_start(point)))
    question.refuse("per-point",
                    fmt::format("{} cannot be the start of {}",
                                start_names[static_cast<u32>(entry.start)], describe(point)));
  if (entry.pair_x.empty() != distances.empty())
    question.refuse("per-point", "an entry has distances if, and only if, pair is observed");
  check_on_ring(question, "per-point", entry.pair_x, 0, point.profile_length() - 1);
  distances = entry.pair_x;
  if (entry.sweeps)
    experiment.schedule = schedule_for(question, point, experiment.observation, *entry.sweeps);
  if (entry.is_multispin) put_in_groups(experiment);
  experiment.goal = entry.replicas;
  experiment.start = entry.start;
  experiment.is_watched = entry.start != Start::stationary;
  experiment.freedom = {.start = experiment.freedom.start, .warmup = !entry.warmup};
  experiment.schedule.warmup = entry.warmup.value_or(0);
}

}  // namespace

Schedule schedule_for(const Question& question, const Point& point, const Observation& observation,
                      u64 sweeps) {
  const Settings& settings = question.settings;
  Schedule schedule{.warmup = settings.warmup.value_or(0),
                    .sweeps = sweeps,
                    .sample_every = settings.sample_every.value_or(
                        default_sampling(point, observation, settings, sweeps))};
  if (!wants_any(&ObservableTraits::is_time_resolved, observation)) return schedule;
  schedule.frame_every =
      divide_up(schedule.sweeps / schedule.sample_every, settings.frames) * schedule.sample_every;
  if (settings.frame_spacing == FrameSpacing::log)
    schedule.log_frames = LogFrames::spanning(schedule.sweeps, static_cast<u32>(settings.frames));
  return schedule;
}

Start start_for(const Question& question, const Point& point) {
  const Start start = question.settings.start.value_or(default_start(question, point));
  if (!suits_road(start, point)) {
    question.refuse(
        "start",
        point.is_open()
            ? "is for rings; an open road starts empty, full of cars or trucks, or as digits say"
            : "is for open roads; a ring keeps its cars and trucks");
  }
  if (start == Start::stationary && !has_stationary_start(point)) {
    question.refuse(
        "start",
        fmt::format("the steady state can be drawn only for one lane with equal links, where it is "
                    "known and unique; not for {}",
                    describe(point)));
  }
  return start;
}

Experiment exact_experiment(const Question& question, const Point& point) {
  Observation observation = observation_for(question, point);
  for (const Definition* observable : all_observables()) {
    if (!question.settings.observe && !point.is_infinite() && observable->comes_unasked(point))
      observation.choose(observable->id);
  }
  return {.point = point,
          .schedule = schedule_for(question, point, observation, asked_sweeps(question.settings)),
          .observation = observation};
}

std::vector<Experiment> experiments_of_run(const Question& question,
                                           const std::vector<Point>& points) {
  const std::vector<PointEntry>& entries = question.per_point;
  if (!entries.empty() && entries.size() != points.size()) {
    question.refuse(
        "per-point",
        fmt::format("has {} entries for {} points; leave it out of a job that you change",
                    entries.size(), points.size()));
  }
  const ReplicaLimits replicas(question);
  std::vector<Experiment> experiments;
  for (const Point& point : points) {
    Experiment& experiment = experiments.emplace_back(experiment_for(question, point));
    if (!entries.empty()) apply_entry(entries[experiments.size() - 1], question, experiment);
    if (entries.empty() || replicas.given)
      experiment.goal = std::max(experiment.goal, replicas.first_for(experiment.start));
  }
  return experiments;
}

ReplicaLimits::ReplicaLimits(const Question& question)
    : given(question.settings.replicas),
      most(question.settings.max_replicas),
      target(question.settings.target_error),
      may_take_groups(!given && !question.settings.multispin) {
  if (const u64 first = first_for(Start::stationary); target && most < first)
    question.refuse("max-replicas",
                    fmt::format("must be at least {}, the first round of --target-error", first));
}

/// Towards a target, replicas that must each be warmed up begin as few as will do.
u64 ReplicaLimits::first_for(Start start) const {
  if (!target) return given.value_or(default_replicas);
  const bool is_warm = start == Start::stationary;
  return std::max(replicas_for_a_variance, given.value_or(is_warm ? default_replicas : 0));
}

}  // namespace contraflow
