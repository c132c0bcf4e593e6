// Pilots start from opposite sides: an open road empty, full of cars and full of trucks, and a ring
// at random and in a jam. Once they agree, the warm-up goes on for as long as it takes the last gap
// between them to sink far below their noise. How fast it shrank tells how long that is:
//
//                                      gap at T / 4   its bound at T   warm-up
//     a front that has left the road       0.3            0.005          1.5 T
//     a shock that wanders                 0.7            0.35           4 T
#include "src/simulation/road_pilots.hpp"

#include <cmath>

#include "src/results/drift.hpp"
#include "src/simulation/pilot_rounds.hpp"

namespace contraflow {
namespace {

using RoadRounds = std::span<const RoadRound>;

constexpr u32 road_parts = 4;

std::vector<Start> starts_for(const PointRun& run) {
  const Point& point = run.point;
  std::vector<Start> starts{run.start};
  const auto add = [&](Start start, bool is_wanted) {
    if (is_wanted && start != run.start) starts.push_back(start);
  };
  add(Start::random, !point.is_open());
  add(Start::jam, !point.is_open());
  add(Start::empty, point.is_open());
  add(Start::cars, point.is_open() && point.has_cars());
  add(Start::trucks, point.is_open() && point.has_trucks());
  return starts;
}

RoadReadings read_group(const PointRun& pilot) {
  const Measurements measured = pilot.measured();
  RoadReadings readings{pilot.start, {}, {}};
  for (const Scalar hops : both_species) {
    readings.densities.push_back(measured.density(hops));
    readings.others.push_back(measured.current(hops));
  }
  std::ranges::copy(watched_averages(measured), std::back_inserter(readings.densities));
  if (pilot.point.is_open()) return readings;
  // A jam that travels round a ring leaves no trace in the mean occupancy.
  std::ranges::copy(waves_of(measured), std::back_inserter(readings.densities));
  if (pilot.point.has_trucks()) readings.others.push_back(measured.scalar(jam_cars));
  return readings;
}

/// The bound allows for the many readings, and for errors from only eight pilots.
bool agree(const RoadReadings& one, const RoadReadings& other) {
  const auto is_near = [](Estimate left, Estimate right) { return within_noise(left, right, 3.5); };
  return std::ranges::equal(one.densities, other.densities, is_near) &&
         std::ranges::equal(one.others, other.others, is_near);
}

/// Between the two groups that lie furthest apart in this density.
Estimate gap_in(const RoadRound& round, std::size_t density) {
  const auto [least, most] = std::ranges::minmax_element(
      round.groups, {}, [&](const RoadReadings& group) { return group.densities[density].value; });
  Estimate gap = most->densities[density];
  gap.add(-1, least->densities[density]);
  return gap;
}

/// In units of the last round's time.
double margin_for(RoadRounds rounds) {
  constexpr double least = 1.5;
  constexpr double most = 6;
  // A decay by e^4 leaves a thirtieth of the pilots' error, which it takes 4000 replicas to see.
  constexpr double decay = 4;
  constexpr double middle = 0.75;  // of the measured half of a round
  const RoadRound& now = rounds.back();
  double widest = 0;
  double margin = most;
  for (const RoadRound& earlier :
       rounds.first(rounds.size() - 1).last(std::min<std::size_t>(2, rounds.size() - 1))) {
    for (std::size_t density = 0; density < now.groups.front().densities.size(); ++density) {
      const double gap = gap_in(earlier, density).value;
      if (gap <= widest) continue;
      widest = gap;
      const Estimate left = gap_in(now, density);
      const double shrinking = std::log(gap / (left.value + left.error + 1e-12));
      const double elapsed =
          middle * (1 - static_cast<double>(earlier.time) / static_cast<double>(now.time));
      margin = shrinking > 0 ? middle + decay * elapsed / shrinking : most;
    }
  }
  return std::clamp(margin, least, most);
}

}  // namespace

std::optional<RoadRound> road_round(const PointRun& run, u64 time, RunState& pilots) {
  Observation parts{.bin_width = divide_up(run.point.sites, road_parts)};
  parts.choose(Observable::occupancy);
  std::vector<const PointRun*> groups;
  for (const Start start : starts_for(run)) {
    Experiment pilot = pilot_for(run, start, time);
    pilot.observation = parts;
    groups.push_back(&pilots.runs[pilots.add(pilot)]);
  }
  if (!std::ranges::all_of(groups, &PointRun::is_done)) return std::nullopt;
  RoadRound round{time, {}};
  for (const PointRun* group : groups) round.groups.push_back(read_group(*group));
  return round;
}

std::optional<u64> sufficient_warmup(RoadRounds rounds) {
  const std::vector<RoadReadings>& groups = rounds.back().groups;
  for (auto one = groups.begin(); one != groups.end(); ++one) {
    if (!std::all_of(groups.begin(), one,
                     [&](const RoadReadings& other) { return agree(*one, other); }))
      return std::nullopt;
  }
  // In halves, so that the last digits of a logarithm cannot give machines different warm-ups.
  return static_cast<u64>(std::ceil(2 * margin_for(rounds))) * rounds.back().time / 2;
}

std::optional<u64> warmup_while_held(RoadRounds rounds) {
  const auto group_of = [](const RoadRound& round, Start start) {
    return std::ranges::find(round.groups, start, &RoadReadings::start);
  };
  const auto leads = [&](Start start, Scalar own, Scalar other) {
    const auto group = group_of(rounds.back(), start);
    return group != rounds.back().groups.end() &&
           group->densities[own].value > 2 * group->densities[other].value;
  };
  if (!leads(Start::cars, car_hops, truck_hops) || !leads(Start::trucks, truck_hops, car_hops))
    return std::nullopt;
  auto steady = rounds.rbegin();
  while (steady != rounds.rend() && agree(steady->groups.front(), rounds.back().groups.front()))
    ++steady;
  return std::min(rounds.back().time, 8 * std::prev(steady)->time);
}

}  // namespace contraflow
