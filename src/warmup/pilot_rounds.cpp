#include "src/warmup/pilot_rounds.hpp"

#include <cmath>

#include "src/model/make_plan.hpp"
#include "src/model/same_values.hpp"
#include "src/observables/list.hpp"
#include "src/results/drift.hpp"

namespace contraflow {
namespace {

Experiment pilot_for(const PointRun& run, Start start, u64 time) {
  constexpr u32 parts = 4;
  const u64 window = time / 2;
  // All spellings of a point must find the same warm-up.
  Experiment pilot{.point = without_last_digits(run.point),
                   .start = start,
                   .schedule = {.warmup = time - window,
                                .sweeps = window,
                                .sample_every = std::min(window, std::max<u64>(8, window / 256))},
                   .goal = pilots_in_a_group,
                   .seed = derive_seed(0, std::array<u64, 2>{time, static_cast<u64>(start)}),
                   .is_watched = true};
  // Single rings would miss what a run of groups sees. And against a drift, a small share of the
  // rings may stay for ages in a state that the others have left.
  if (run.is_multispin || run.point.goes_back()) {
    if (suits_groups(run.point)) {
      pilot.take_groups();
    } else {
      pilot.goal = replicas_for_a_variance;
    }
  }
  if (!run.point.is_plain_ring()) {
    pilot.observation.choose(Observable::occupancy);
    pilot.observation.bin_width = divide_up(run.point.sites, parts);
    return pilot;
  }
  for (const Definition* observable :
       having(&ObservableTraits::is_watched_by_pilots, yielded(pilot.point, run.observation))) {
    pilot.observation.choose(observable->id);
    pilot.observation.bin_width = divide_up(observable->shape(pilot).length, parts);
    // What is slow does not average out within a ring.
    if (run.is_multispin || !pilot.is_multispin) pilot.goal = replicas_for_a_variance;
  }
  return pilot;
}

PilotGroup read_group(const PointRun& pilot) {
  const Measurements measured = pilot.measured();
  PilotGroup group{pilot.start, pilot.replicas() * pilot.plan.rings, {}, {}, waves_of(measured)};
  for (u32 index = 0; index < basic_count; ++index)
    group.basics[index] = measured.basic(Basic(index));
  for (const Definition* observable :
       having(&ObservableTraits::is_offered, wanted(pilot.observation)))
    std::ranges::copy(observable->estimate(measured), std::back_inserter(group.watched));
  return group;
}

/// Of single rings. For those of a group it is an upper bound.
double scatter_of(const PilotGroup& group, u32 quantity) {
  return group.basics[quantity].error * std::sqrt(group.rings);
}

/// A front that crosses the road takes the same time in every pilot, and never comes back. A state
/// that ends by chance leaves some pilots in it and some not, and chance may bring it back:
///
///     density of trucks, in pilots that began full    mean    scatter    when steady
///     a road that drains                              0.45    0.02       0.01
///     a bridge that changes sides                     0.45    0.48       0.001
Excursion excursion_in(PilotRounds rounds, u32 quantity) {
  constexpr double least_share_of_the_gap = 0.25;
  constexpr double least_excess_scatter = 3;
  const PilotRound& last = rounds.back();
  double steady_scatter = infinity;
  for (const PilotGroup& group : last.groups)
    steady_scatter = std::min(steady_scatter, scatter_of(group, quantity));
  Excursion longest;
  for (std::size_t start = 0; start < last.groups.size(); ++start) {
    double gap = 0;
    for (const PilotRound& round : rounds) {
      const PilotGroup& group = round.groups[start];
      gap =
          std::max(gap, std::abs(group.basics[quantity].value - last.own().basics[quantity].value));
      const Excursion seen{scatter_of(group, quantity), static_cast<double>(round.time) / 2};
      if (seen.shift > least_share_of_the_gap * gap &&
          seen.shift > least_excess_scatter * steady_scatter &&
          seen.shift * seen.sweeps > longest.shift * longest.sweeps)
        longest = seen;
    }
  }
  return longest;
}

}  // namespace

std::vector<Estimate> PilotGroup::averages() const {
  std::vector<Estimate> all = watched;
  std::ranges::copy_if(basics, std::back_inserter(all),
                       [](Estimate basic) { return !std::isnan(basic.value); });
  return all;
}

/// Light traffic flows freely until a car meets a truck, and the queues may then last for ever.
/// Only a start with both shows that.
std::vector<Start> pilot_starts(const Experiment& run) {
  const Point& point = run.point;
  std::vector<Start> starts{run.start};
  const auto add = [&](Start start, bool is_wanted) {
    if (is_wanted && start != run.start) starts.push_back(start);
  };
  add(Start::random,
      !point.is_open() &&
          (run.start == Start::jam || run.start == Start::reverse_jam || !point.is_forward_ring()));
  add(Start::jam, !point.is_open() && (run.start != Start::reverse_jam || point.goes_back()));
  add(Start::reverse_jam,
      !point.is_open() && point.goes_back() && point.cars > 0 && point.trucks > 0);
  add(Start::empty, point.is_open());
  add(Start::cars, point.is_open() && point.has_cars());
  add(Start::trucks, point.is_open() && point.has_trucks());
  add(Start::facing, point.is_open() && point.has_cars() && point.has_trucks());
  return starts;
}

std::optional<PilotRound> pilot_round(const PointRun& run, u64 time, RunState& pilots) {
  std::vector<const PointRun*> groups;
  for (const Start start : pilot_starts(run))
    groups.push_back(&pilots.runs[pilots.add(pilot_for(run, start, time))]);
  if (!std::ranges::all_of(groups, &PointRun::is_done)) return std::nullopt;
  PilotRound round{time, {}};
  for (const PointRun* group : groups) round.groups.push_back(read_group(*group));
  return round;
}

bool within_noise(Estimate one, Estimate other, double errors) {
  return std::abs(one.value - other.value) <=
         errors * std::hypot(one.error, other.error) + 1e-12 * std::abs(one.value);
}

std::array<Excursion, basic_count> excursions_in(PilotRounds rounds) {
  std::array<Excursion, basic_count> excursions;
  for (u32 index = 0; index < basic_count; ++index) excursions[index] = excursion_in(rounds, index);
  return excursions;
}

}  // namespace contraflow
