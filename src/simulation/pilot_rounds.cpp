#include "src/simulation/pilot_rounds.hpp"

#include <cmath>

#include "src/model/make_plan.hpp"
#include "src/model/same_values.hpp"
#include "src/observables/list.hpp"
#include "src/results/drift.hpp"

namespace contraflow {
namespace {

const PointRun& order_pilots(const PointRun& run, Start start, u64 time, RunState& pilots) {
  // All spellings of a point must find the same warm-up, or their runs would not merge.
  const Point point = without_last_digits(run.point);
  const u64 window = time / 2;
  Experiment pilot{point,
                   start,
                   {.warmup = time - window,
                    .sweeps = window,
                    .sample_every = std::min(window, std::max<u64>(8, window / 256))},
                   {},
                   8,
                   derive_seed(0, std::array<u64, 2>{time, static_cast<u64>(start)})};
  pilot.is_watched = true;
  pilot.is_multispin = run.is_multispin;  // single rings would miss what a run of groups can see
  for (const Definition* observable :
       having(&ObservableTraits::is_watched_by_pilots, yielded(point, run.observation))) {
    pilot.observation.choose(observable->id);
    pilot.observation.bin_width = divide_up(observable->shape(pilot).length, 4U);
    pilot.goal = 32;  // what is slow does not average out within a ring
  }
  return pilots.runs[pilots.add(pilot)];
}

PilotReadings read_pilots(const PointRun& pilot) {
  const Measurements measured = pilot.measured();
  PilotReadings readings;
  for (const Definition* observable : wanted(pilot.observation))
    std::ranges::copy(observable->estimate(measured), std::back_inserter(readings.averages));
  for (const Scalar scalar : {car_hops, truck_hops, jam_cars}) {
    if (!std::isnan(measured.scalar(scalar).value))
      readings.averages.push_back(measured.scalar(scalar));
  }
  readings.waves = waves_of(measured);
  return readings;
}

}  // namespace

std::optional<PilotRound> pilot_round(const PointRun& run, u64 time, RunState& pilots) {
  const PointRun& own = order_pilots(run, run.start, time, pilots);
  const PointRun& opposite =
      order_pilots(run, run.start == Start::jam ? Start::random : Start::jam, time, pilots);
  if (!own.is_done() || !opposite.is_done()) return std::nullopt;
  return PilotRound{time, read_pilots(own), read_pilots(opposite)};
}

}  // namespace contraflow
