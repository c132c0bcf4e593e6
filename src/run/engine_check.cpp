#include "src/run/engine_check.hpp"

#include "src/run/start_random.hpp"
#include "src/run/work_queue.hpp"

namespace contraflow {
namespace {

Point random_point(u32 sites, StartRandom& random) {
  const auto one_of = [&](std::initializer_list<double> values) {
    return values.begin()[random.below(static_cast<u32>(values.size()))];
  };
  const u32 kind = random.below(5);
  Point point{static_cast<Scheme>(kind % 4), kind == 4 ? 2U : 1U, sites};
  if (point.scheme == Scheme::sublattice) point.sites += sites % 2;
  point.trucks = static_cast<u32>(
      one_of({0, 1, 1, 2, 2, 3, random.fraction() * sites / 4, random.fraction() * sites}));
  const double room = point.lanes == 2 ? point.sites : point.sites - point.trucks;
  point.cars = static_cast<u32>(room * one_of({0, 1, 0.02, 0.3, 0.98, random.fraction(),
                                               random.fraction(), random.fraction()}));
  point.eta = one_of({1, 0.5, 0.75, 0.625, 0.6, 0.999, 0.01 + 0.99 * random.fraction()});
  point.beta = one_of({1, 2, 2.5, std::numeric_limits<double>::infinity(),
                       1 + 9 * random.fraction(), 1 + random.fraction()});
  point.gamma = one_of({0, 1, 0.7, 0.7, random.fraction(), 3 * random.fraction()});
  if (point.scheme != Scheme::rsu && point.rates().truck > 1) point.gamma = 1;
  return point;
}

}  // namespace

Trial make_trial(const Point& point, u64 sweeps, u64 replicas, u64 seed) {
  Protocol protocol{
      Start::random, {.warmup = 2, .sweeps = sweeps, .sample_every = 3, .frame_every = 6}, {}, 1};
  Observation& observation = protocol.observation;
  observation.chosen.set();
  observation.pair_x = {1, 0, point.profile_length() / 2, point.profile_length() - 1};
  // The reference engine looks at every site from every truck.
  if (u64{point.trucks} * point.sites > 200'000) {
    observation.chosen.reset(static_cast<u32>(Observable::profile));
    observation.chosen.reset(static_cast<u32>(Observable::conditional_profile));
  }
  return {point, protocol, replicas, seed};
}

std::vector<Trial> quick_trials() {
  std::vector<Trial> trials;
  for (const u32 sites : {70U, 4200U}) {
    for (const Scheme scheme : {Scheme::rsu, Scheme::bsu, Scheme::fsu, Scheme::sublattice}) {
      trials.push_back(make_trial({scheme, 1, sites, sites / 3, 2, 2.5, 0.7, 0.6}, 6, 2, 1));
    }
    trials.push_back(make_trial({Scheme::rsu, 2, sites, sites / 3, 2, 2.5, 1.5}, 6, 2, 1));
  }
  return trials;
}

std::vector<Trial> random_trials(std::span<const u32> sizes, u64 seed) {
  std::vector<Trial> trials;
  for (const u32 sites : sizes) {
    StartRandom random({static_cast<u32>(seed), static_cast<u32>(seed >> 32)},
                       static_cast<u32>(trials.size()));
    const Point point = random_point(sites, random);
    const u64 sweeps = 6 + random.below(sites > 5000 ? 3 : 40);
    Trial trial =
        make_trial(point, sweeps, 1 + random.below(sites > 1100 ? 3 : 11), seed + trials.size());
    trial.protocol.start = static_cast<Start>(random.below(2) * random.below(3));
    trial.protocol.observation.bin_width = 1 + random.below(2) * random.below(100);
    // The stream's clock crosses 2^32 sweeps, or 2^32 calls of Philox, in some trials.
    const std::array<u64, 3> origins{0, (u64{1} << 32) - 4,
                                     (u64{1} << 34) / std::max(1U, point.cars + point.trucks) - 4};
    trial.protocol.schedule.origin = origins[random.below(3)];
    trials.push_back(trial);
  }
  return trials;
}

Ledger ledger_of(const std::vector<Trial>& trials) {
  Ledger ledger;
  for (const Trial& trial : trials)
    ledger.entries[ledger.enter(trial.point, trial.protocol, trial.seed)].goal = trial.replicas;
  return ledger;
}

void complete(Ledger& ledger, Engine& engine) {
  WorkQueue queue(ledger, {});
  engine.work(queue);
  queue.settle(Cluster::of({}));
}

std::string compare_ledgers(const Ledger& one, const Ledger& other) {
  for (std::size_t index = 0; index < one.entries.size(); ++index) {
    const Entry& ours = one.entries[index];
    const Account& theirs = other.entries.at(index).account;
    if (ours.replicas() != ours.goal || ours.account.moments != theirs.moments ||
        ours.account.films != theirs.films) {
      return describe(ours.point);
    }
  }
  return {};
}

std::string compare_engines(Engine& one, Engine& other, const std::vector<Trial>& trials) {
  Ledger ours = ledger_of(trials);
  Ledger theirs = ledger_of(trials);
  complete(ours, one);
  complete(theirs, other);
  return compare_ledgers(ours, theirs);
}

}  // namespace contraflow
