#include "src/simulation/pilot_rounds.hpp"

#include <cmath>

#include "src/model/make_plan.hpp"
#include "src/model/same_values.hpp"
#include "src/observables/list.hpp"
#include "src/results/drift.hpp"

namespace contraflow {
namespace {

const PointRun& order_pilots(const PointRun& run, Start start, u64 time, RunState& pilots) {
  Experiment pilot = pilot_for(run, start, time);
  for (const Definition* observable :
       having(&ObservableTraits::is_watched_by_pilots, yielded(pilot.point, run.observation))) {
    pilot.observation.choose(observable->id);
    pilot.observation.bin_width = divide_up(observable->shape(pilot).length, 4U);
    pilot.goal = 32;  // what is slow does not average out within a ring
  }
  return pilots.runs[pilots.add(pilot)];
}

PilotReadings read_pilots(const PointRun& pilot) {
  const Measurements measured = pilot.measured();
  PilotReadings readings{watched_averages(measured), waves_of(measured)};
  for (const Scalar scalar : {car_hops, truck_hops, jam_cars}) {
    if (!std::isnan(measured.scalar(scalar).value))
      readings.averages.push_back(measured.scalar(scalar));
  }
  return readings;
}

}  // namespace

Experiment pilot_for(const PointRun& run, Start start, u64 time) {
  const u64 window = time / 2;
  // All spellings of a point must find the same warm-up, or their runs would not merge.
  Experiment pilot{.point = without_last_digits(run.point),
                   .start = start,
                   .schedule = {.warmup = time - window,
                                .sweeps = window,
                                .sample_every = std::min(window, std::max<u64>(8, window / 256))},
                   .goal = 8,
                   .seed = derive_seed(0, std::array<u64, 2>{time, static_cast<u64>(start)}),
                   .is_watched = true};
  if (run.is_multispin) pilot.take_groups();  // single rings would miss what a run of groups sees
  return pilot;
}

std::vector<Estimate> watched_averages(const Measurements& measured) {
  std::vector<Estimate> averages;
  for (const Definition* observable :
       having(&ObservableTraits::is_offered, wanted(measured.experiment().observation)))
    std::ranges::copy(observable->estimate(measured), std::back_inserter(averages));
  return averages;
}

bool within_noise(Estimate one, Estimate other, double errors) {
  return std::abs(one.value - other.value) <=
         errors * std::hypot(one.error, other.error) + 1e-12 * std::abs(one.value);
}

std::optional<PilotRound> pilot_round(const PointRun& run, u64 time, RunState& pilots) {
  const PointRun& own = order_pilots(run, run.start, time, pilots);
  const PointRun& opposite =
      order_pilots(run, run.start == Start::jam ? Start::random : Start::jam, time, pilots);
  if (!own.is_done() || !opposite.is_done()) return std::nullopt;
  return PilotRound{time, read_pilots(own), read_pilots(opposite)};
}

}  // namespace contraflow
