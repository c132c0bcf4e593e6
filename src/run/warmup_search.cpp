#include "src/run/warmup_search.hpp"

#include <cmath>

#include "src/model/workload.hpp"
#include "src/run/measurements.hpp"
#include "src/run/warmup.hpp"
#include "src/theory/corners.hpp"

namespace contraflow {
namespace {

/// What the pilots of one start saw in the second half of their time.
using Readings = std::vector<Estimate>;

struct PilotRound {
  u64 time;
  Readings own;
  Readings opposite;
};

/// The longest density waves are too strong after a jam and absent from an even start. That
/// outlives the pilots' agreement, and a run of many replicas would see it.
constexpr u64 margin_after_order = 8;

const Entry& order_pilots(const Entry& entry, Start start, u64 time, Ledger& pilots) {
  const Point& point = entry.point;
  const u64 window = time / 2;
  Protocol protocol{start,
                    {.warmup = time - window,
                     .sweeps = window,
                     .sample_every = std::min(window, std::max<u64>(8, window / 256))},
                    {}};
  u64 replicas = 8;
  if (entry.protocol.observation.yields(Observable::truck_distance, point)) {
    protocol.observation.choose(Observable::truck_distance);
    protocol.observation.bin_width = divide_up(truck_distance_count(point), 4U);
    replicas = 32;  // the distance does not average out within a ring
  }
  const u64 seed = derive_seed(0, std::array<u64, 2>{time, static_cast<u64>(start)});
  Entry& pilot = pilots.entries[pilots.enter(point, protocol, seed)];
  pilot.goal = replicas;
  return pilot;
}

Readings read_pilots(const Entry& pilot) {
  const Measurements measured(pilot);
  Readings readings = measured.truck_distance();
  for (const Basic basic : {car_hops, truck_hops, jam_cars}) {
    if (!std::isnan(measured.basic(basic).value)) readings.push_back(measured.basic(basic));
  }
  return readings;
}

bool within_noise(Estimate one, Estimate other) {
  return std::abs(one.value - other.value) <=
         3 * std::hypot(one.error, other.error) + 1e-12 * one.value;
}

/// The first round from which the entry's own start has given what it gives now.
u64 steady_since(const std::vector<PilotRound>& rounds) {
  auto round = rounds.rbegin();
  while (round != rounds.rend() && std::ranges::equal(round->own, rounds.back().own, within_noise))
    ++round;
  return std::prev(round)->time;
}

/// A start that has long been steady need not wait for the last of a jam's waves to die down.
bool starts_have_met(const PilotRound& before, const PilotRound& now, bool is_long_steady) {
  for (std::size_t index = 0; index < now.own.size(); ++index) {
    const double gap = std::abs(now.own[index].value - now.opposite[index].value);
    const double closed = std::abs(now.own[index].value - before.opposite[index].value) - gap;
    const bool is_about_to_meet = gap <= 0.02 * now.own[index].value && gap <= closed;
    if (!within_noise(now.own[index], now.opposite[index]) && !(is_long_steady && is_about_to_meet))
      return false;
  }
  return true;
}

std::optional<u64> sufficient_warmup(const std::vector<PilotRound>& rounds, Start start) {
  const u64 time = rounds.back().time;
  const u64 steady = steady_since(rounds);
  const bool is_long_steady = start == Start::random && 8 * steady <= time;
  if (steady == time || !starts_have_met(rounds[rounds.size() - 2], rounds.back(), is_long_steady))
    return std::nullopt;
  return start == Start::random ? std::max(4 * steady, time / 2) : margin_after_order * time;
}

/// A given warm-up passes if it is at least a quarter of the most that a search would take.
u64 last_round(const Entry& entry) {
  if (entry.relaxation == Relaxation::finding) return longest_pilot_run(entry.point);
  const u64 warmup = entry.protocol.schedule.warmup;
  return entry.protocol.start == Start::random ? 2 * warmup : warmup / (margin_after_order / 4);
}

std::nullopt_t conclude(Entry& entry, Relaxation relaxation, u64 warmup) {
  if (entry.relaxation == Relaxation::finding) {
    if (relaxation == Relaxation::reached) {
      const u64 spacing = spacing_warmup(entry.point, entry.protocol.observation);
      if (spacing > longest_pilot_run(entry.point))
        relaxation = Relaxation::capped;
      else
        warmup = std::max(warmup, spacing);
    }
    entry.protocol.schedule.warmup = warmup;
    entry.workload =
        make_workload(entry.point, entry.protocol, entry.seed, entry.workload.plan.stream);
  } else if (relaxation == Relaxation::capped) {
    relaxation = Relaxation::missed;
  }
  entry.relaxation = relaxation;
  return std::nullopt;
}

}  // namespace

std::optional<u64> advance_warmup_search(Entry& entry, Ledger& pilots) {
  if (!entry.awaits_pilots()) return std::nullopt;
  const Point& point = entry.point;
  if (!start_dependence(point).empty())
    return conclude(entry, Relaxation::unchecked, customary_warmup(point));
  // It takes two rounds to see that nothing drifts.
  if (2 * shortest_warmup(point) > last_round(entry))
    return conclude(entry, Relaxation::capped, customary_warmup(point));

  const Start start = entry.protocol.start;
  std::vector<PilotRound> rounds;
  for (u64 time = shortest_warmup(point); time <= last_round(entry); time *= 2) {
    const Entry& own = order_pilots(entry, start, time, pilots);
    const Entry& opposite =
        order_pilots(entry, start == Start::jam ? Start::random : Start::jam, time, pilots);
    if (own.replicas() < own.goal || opposite.replicas() < opposite.goal) return time;
    rounds.push_back({time, read_pilots(own), read_pilots(opposite)});
    if (const auto warmup = sufficient_warmup(rounds, start))
      return conclude(entry, Relaxation::reached, *warmup);
  }
  return conclude(entry, Relaxation::capped, rounds.back().time);
}

}  // namespace contraflow
