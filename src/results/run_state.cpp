#include "src/results/run_state.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

#include "src/model/make_plan.hpp"
#include "src/observables/list.hpp"

namespace contraflow {
namespace {

double site_updates(const PointRun& run, u64 replicas, u64 sweeps) {
  return Workload{&run.plan, replicas, sweeps}.site_updates();
}

/// Of one point and seed.
bool have_same_rings(const Experiment& one, const Experiment& other) {
  return one.start == other.start && one.is_multispin == other.is_multispin;
}

std::vector<std::pair<std::string_view, std::string>> named_settings(const Experiment& experiment) {
  const Schedule& schedule = experiment.schedule;
  const std::vector<std::string_view> observed =
      names_of(having(&ObservableTraits::is_offered, wanted(experiment.observation)));
  return {{"--multispin", experiment.is_multispin ? "on" : "off"},
          {"--sweeps", fmt::to_string(schedule.sweeps)},
          {"--start", std::string(start_names[static_cast<u32>(experiment.start)])},
          {"the checksum of the given start", fmt::format("{:016x}", experiment.start_checksum)},
          {"--warmup", fmt::to_string(schedule.warmup)},
          {"--observe", observed.empty() ? "empty" : fmt::to_string(fmt::join(observed, ","))},
          {"--frame-spacing", schedule.has_log_frames() ? "log" : "linear"},
          {"--sample-every", fmt::to_string(schedule.sample_every)},
          {"--bin-width", fmt::to_string(experiment.observation.bin_width)},
          {"--pair-x", fmt::to_string(fmt::join(experiment.observation.pair_x, ","))},
          {"--modes", fmt::to_string(fmt::join(experiment.observation.modes, ","))},
          {"--frames", schedule.has_log_frames()
                           ? fmt::to_string(schedule.log_frames.most)
                           : fmt::format("one in {} sweeps", schedule.frame_every)},
          {"--snapshot-replicas", fmt::to_string(experiment.observation.recorded_replicas)}};
}

/// For each slot of a layout, the one that holds the same in a layout with more observables.
std::vector<u32> origins_of_slots(const TallyLayout& narrow, const TallyLayout& wide) {
  std::map<u32, u32> firsts{{0, 0}};
  const auto pair_up = [&](u32 own, u32 other) {
    if (own != 0) firsts[own] = other;
  };
  // An observable without counters begins where the next does, and is overruled by it.
  for (u32 id = 0; id < observable_count; ++id)
    pair_up(narrow.total_slots[id], wide.total_slots[id]);
  for (u32 id = 0; id < observable_count; ++id)
    pair_up(narrow.first_slots[id], wide.first_slots[id]);
  pair_up(narrow.watch.first_slot, wide.watch.first_slot);
  std::vector<u32> origins;
  for (u32 slot = 0; slot < narrow.slots; ++slot)
    origins.push_back(firsts.contains(slot) ? firsts[slot] : origins.back() + 1);
  return origins;
}

}  // namespace

PointRun::PointRun(const Experiment& experiment)
    : Experiment(experiment),
      plan(make_plan(experiment, lay_out_tallies(experiment))),
      products(products_for(plan)) {}

void PointRun::narrow_to(ObservableSet kept, bool keeps_watch) {
  if ((observation.chosen & ~kept).none() && (keeps_watch || !is_watched)) return;
  const Plan wide = plan;
  const std::vector<SlotPair> wide_products = std::move(products);
  observation.chosen &= kept;
  if (!wants_any(&ObservableTraits::takes_modes, observation)) observation.modes.clear();
  is_watched = is_watched && keeps_watch;
  plan = make_plan(*this, lay_out_tallies(*this));
  products = products_for(plan);
  sums.paused.clear();

  ReplicaReadings& readings = sums.readings;
  for (u32 id = 0; id < observable_count; ++id) {
    if (!kept[id]) readings.sums[id].clear();
  }
  if (!wants_any(&ObservableTraits::lists_replicas, observation)) readings.scalars.clear();
  for (auto& [replica, own] : readings.scalars) own.resize(listed_counters(plan));

  const Moments before = std::exchange(sums.moments, {});
  if (before.empty()) return;
  const std::vector<u32> origins = origins_of_slots(plan.tally, wide.tally);
  for (const u32 slot : origins) sums.moments.push_back(before[slot]);
  for (const u32 slot : origins) sums.moments.push_back(before[wide.tally.slots + slot]);
  const ReplicaStatistics statistics(wide.tally.slots, wide_products, before, replicas());
  for (const auto [one, other] : products)
    sums.moments.push_back(statistics.sum_of_products(origins[one], origins[other]));
}

std::size_t RunState::append(const Experiment& experiment) {
  runs.emplace_back(experiment);
  return index_[{experiment.point.identity(), experiment.seed}] = runs.size() - 1;
}

std::size_t RunState::add(const Experiment& experiment) {
  const auto found = index_.find({experiment.point.identity(), experiment.seed});
  if (found == index_.end()) return append(experiment);
  runs[found->second].goal = std::max(runs[found->second].goal, experiment.goal);
  return found->second;
}

void RunState::lengthen(std::size_t index, const Experiment& longer, bool is_next_round) {
  PointRun& run = runs[index];
  PointRun next(longer);
  const double work = run.work_done();
  const bool stands_in =
      run.replicas() > 0 && &(is_next_round ? better_known(index) : shown(index)) == &run;
  if (have_same_rings(longer, run)) next.sums.warm = std::move(run.sums.warm);
  next.relaxation = run.relaxation;
  next.course = run.course;
  next.course.earlier_work = 0;
  next.course.earlier_work = work - next.work_done();
  next.outdated = run.outdated;
  next.superseded = run.superseded;
  std::swap(run, next);
  if (!stands_in) return;
  if (!shorter) shorter = std::make_unique<RunState>();
  next.sums.warm = {};
  next.sums.paused.clear();
  shorter->runs[shorter->add(next)] = std::move(next);
}

void RunState::take_back_lengthening(std::size_t index) {
  PointRun earlier = shown(index);
  if (have_same_rings(earlier, runs[index])) earlier.sums.warm = std::move(runs[index].sums.warm);
  runs[index] = std::move(earlier);
}

const PointRun& RunState::shown(std::size_t index) const {
  return runs[index].is_done() ? runs[index] : better_known(index);
}

const PointRun& RunState::better_known(std::size_t index) const {
  // A single group outweighs many rings, but has no error bar.
  constexpr u64 groups_for_an_error = 8;
  const PointRun& run = runs[index];
  if (!shorter) return run;
  const auto found = shorter->index_.find({run.point.identity(), run.seed});
  if (found == shorter->index_.end()) return run;
  const PointRun& earlier = shorter->runs[found->second];
  const auto measured = [](const PointRun& one) {
    return static_cast<double>(one.replicas()) * static_cast<double>(one.schedule.sweeps) *
           (one.replicas() >= groups_for_an_error ? one.plan.rings : 1);
  };
  return measured(earlier) > measured(run) ? earlier : run;
}

double PointRun::work_done() const {
  double work = course.earlier_work + site_updates(*this, sums.done.size(), schedule.end());
  for (const Batch& batch : sums.paused) work += site_updates(*this, batch.count, batch.clock);
  for (const ReplicaRange waiting : sums.begun().missing_below(goal))
    work += site_updates(*this, 1,
                         sums.warm.sweeps_saved(waiting.first, waiting.last, schedule.warmup));
  return work;
}

// NOLINTBEGIN(misc-no-recursion): pilots have no pilots
double RunState::work_done() const {
  double work = pilots ? pilots->work_done() : 0;
  for (const PointRun& run : runs) work += run.work_done();
  return work;
}

double RunState::work_planned() const {
  double work = pilots ? pilots->work_planned() : 0;
  for (const PointRun& run : runs)
    work += run.course.earlier_work + site_updates(run, run.goal, run.schedule.end());
  return work;
}
// NOLINTEND(misc-no-recursion)

bool RunState::goals_reached() const { return std::ranges::all_of(runs, &PointRun::is_done); }

std::string first_difference(const Experiment& one, std::string_view where_one,
                             const Experiment& other, std::string_view where_other) {
  const auto ours = named_settings(one);
  const auto theirs = named_settings(other);
  const auto [mine, yours] = std::ranges::mismatch(ours, theirs);
  if (mine == ours.end()) return {};
  return fmt::format("{} is {} {} but {} {}", mine->first, mine->second, where_one, yours->second,
                     where_other);
}

}  // namespace contraflow
