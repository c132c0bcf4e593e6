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

std::vector<std::pair<std::string_view, std::string>> named_settings(const Experiment& experiment) {
  const Schedule& schedule = experiment.schedule;
  const std::vector<std::string_view> observed =
      names_of(having(&ObservableTraits::is_offered, wanted(experiment.observation)));
  return {{"--multispin", experiment.is_multispin ? "given" : "not given"},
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

}  // namespace

PointRun::PointRun(const Experiment& experiment, u32 stream)
    : Experiment(experiment),
      plan(make_plan(experiment, lay_out_tallies(experiment), stream)),
      products(products_for(plan)) {}

void PointRun::drop_watch() {
  const u64 watched_slots = plan.tally.slots;
  is_watched = false;
  plan.tally = lay_out_tallies(*this);
  products = products_for(plan);
  sums.paused.clear();
  const Moments watched = std::exchange(sums.moments, {});
  if (watched.empty()) return;
  // The watch comes last among the sums, the squares and the products alike.
  const std::array<u64, 3> counts{plan.tally.slots, plan.tally.slots, products.size()};
  for (std::size_t part = 0; part < counts.size(); ++part)
    std::copy_n(&watched[part * watched_slots], counts[part], std::back_inserter(sums.moments));
}

std::size_t RunState::add(const Experiment& experiment) {
  const auto key = std::pair{experiment.point.identity(), experiment.seed};
  if (!index_.contains(key)) {
    runs.emplace_back(experiment, stream());
    index_[key] = runs.size() - 1;
  }
  PointRun& run = runs[index_[key]];
  run.goal = std::max(run.goal, experiment.goal);
  return index_[key];
}

// NOLINTBEGIN(misc-no-recursion): pilots have no pilots
double RunState::work_done() const {
  double work = pilots ? pilots->work_done() : 0;
  for (const PointRun& run : runs) {
    work += site_updates(run, run.sums.done.size(), run.schedule.end());
    for (const Batch& batch : run.sums.paused) work += site_updates(run, batch.count, batch.clock);
  }
  return work;
}

double RunState::work_planned() const {
  double work = pilots ? pilots->work_planned() : 0;
  for (const PointRun& run : runs) work += site_updates(run, run.goal, run.schedule.end());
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
