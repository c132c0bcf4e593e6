#include "src/simulation/engine_check.hpp"

#include <fmt/format.h>

#include "kernels/rules/group_rules.hpp"
#include "src/model/start_random.hpp"
#include "src/observables/list.hpp"
#include "src/simulation/work_queue.hpp"

namespace contraflow {
namespace {

Point opened(Point point, double car_entry, double car_exit, double truck_entry,
             double truck_exit) {
  point.road = Road::open;
  point.cars = point.trucks = 0;
  point.car_entry = car_entry;
  point.car_exit = car_exit;
  point.truck_entry = truck_entry;
  point.truck_exit = truck_exit;
  return point;
}

Point random_point(u32 sites, StartRandom& random) {
  const auto one_of = [&](std::initializer_list<double> values) {
    return values.begin()[random.below(static_cast<u32>(values.size()))];
  };
  const u32 kind = random.below(schemes.size() + 1);
  Point point = kind < schemes.size() ? Point{.scheme = schemes[kind].id, .sites = sites}
                                      : Point{.scheme = random_scheme, .lanes = 2, .sites = sites};
  if (traits_of(point.scheme).needs_even_sites) point.sites += sites % 2;
  point.trucks = static_cast<u32>(
      one_of({0, 1, 1, 2, 2, 3, random.fraction() * sites / 4, random.fraction() * sites}));
  const double room = point.lanes == 2 ? point.sites : point.sites - point.trucks;
  point.cars = static_cast<u32>(room * one_of({0, 1, 0.02, 0.3, 0.98, random.fraction(),
                                               random.fraction(), random.fraction()}));
  point.eta = one_of({1, 0.5, 0.75, 0.625, 0.6, 0.999, 0.01 + 0.99 * random.fraction()});
  point.beta = one_of({1, 2, 2.5, infinity, 1 + 9 * random.fraction(), 1 + random.fraction()});
  point.gamma = one_of({0, 1, 0.7, 0.7, random.fraction(), 3 * random.fraction()});
  if (!point.is_random() && point.rates().truck > 1) point.gamma = 1;
  return point;
}

/// Quick passing, and under RSU also backward moves.
void add_exchanges(Point& point, StartRandom& random) {
  point.lanes = 1;
  point.cars = std::min(point.cars, point.sites - point.trucks);
  const double least_beta = point.is_random() ? 0.3 : point.eta;
  if (!point.is_random() || random.below(3) == 0)
    point.beta = least_beta + random.below(2) * random.fraction() * (1 - least_beta);
  if (!point.is_random() || random.below(4) == 0) return;
  for (double* const rate : {&point.car_back, &point.truck_back, &point.swap_back})
    *rate = std::array{0.0, 1.0, 0.5, random.fraction(), 2 * random.fraction()}[random.below(5)];
}

/// Opens the road, slows its links, or both.
void change_road(Point& point, StartRandom& random) {
  const double fastest = point.is_random() ? 2.5 : 1 / point.eta;
  const auto rate = [&] {
    const std::array rates{
        0.0, 1.0, 0.5, fastest, fastest * random.fraction(), random.fraction(), random.fraction()};
    return rates[random.below(rates.size())];
  };
  const u32 kind = random.below(5);
  point.lanes = 1;
  point.cars = std::min(point.cars, point.sites - point.trucks);
  if (kind >= 2) point = opened(point, rate(), rate(), random.below(3) == 0 ? 0 : rate(), rate());
  const auto factor = [&] { return rate() / point.fastest_plain_rate(); };
  if (kind % 3 == 0) point.bottleneck = factor();
  if (kind % 3 != 1) return;
  std::vector<double> factors(point.inner_links());
  std::ranges::generate(factors, [&] {
    return std::max(factor(),
                    random.below(point.sites) == 0 ? 0 : 0.3 / point.fastest_plain_rate());
  });
  point.link_rates = std::make_shared<const LinkRates>(std::move(factors));
}

std::string name_of_counter(const TallyLayout& layout, u32 slot) {
  if (slot < 2 * scalar_count)
    return fmt::format("{}, half {}", scalar_names[slot / 2], slot % 2 + 1);
  if (layout.watch.first_slot != 0 && slot >= layout.watch.first_slot)
    return fmt::format("the drift watch, counter {}", slot - layout.watch.first_slot);
  std::string name = "the totals of a sample";
  for (const Definition* observable : all_observables()) {
    const u32 first = layout.first(observable->id);
    if (first != 0 && first <= slot)
      name = fmt::format("{}, counter {}", observable->quantity.name, slot - first);
  }
  return name;
}

std::string differing_sum(const PointRun& ours, const PointSums& theirs) {
  const Moments& moments = ours.sums.moments;
  if (ours.replicas() != ours.goal || moments.size() != theirs.moments.size())
    return "the number of replicas";
  const u64 moment = std::ranges::mismatch(moments, theirs.moments).in1 - moments.begin();
  const u32 slots = ours.plan.tally.slots;
  if (moment < moments.size()) {
    return name_of_counter(ours.plan.tally, moment < 2 * u64{slots}
                                                ? moment % slots
                                                : ours.products[moment - 2 * u64{slots}].first);
  }
  if (ours.sums.trajectories != theirs.trajectories) return "the snapshots";
  return ours.sums.readings != theirs.readings ? "the sums over single replicas" : "";
}

std::string compare_runs(const PointRun& ours, const PointRun& theirs) {
  const std::string sum = differing_sum(ours, theirs.sums);
  return sum.empty() ? sum : fmt::format("{}; in {}", describe(ours.point), sum);
}

}  // namespace

Experiment make_trial(const Point& point, u64 sweeps, u64 replicas, u64 seed) {
  Experiment trial{point,
                   Start::random,
                   {.warmup = 2, .sweeps = sweeps, .sample_every = 3, .frame_every = 6},
                   {.recorded_replicas = 1},
                   replicas,
                   seed};
  trial.is_watched = true;
  Observation& observation = trial.observation;
  observation.chosen.set();
  observation.pair_x = {1, 0, point.profile_length() / 2, point.profile_length() - 1};
  observation.modes = {1, std::max(1U, point.sites / 7), point.sites / 2};
  // The reference engine looks at every site from every truck.
  if (u64{point.trucks} * point.sites > 200'000) {
    for (const Definition* observable : having(&ObservableTraits::looks_ahead))
      observation.chosen.set(static_cast<u32>(observable->id), observable->takes_positions);
  }
  return trial;
}

Experiment as_multispin(Experiment trial) {
  trial.point.scheme = random_scheme;
  trial.take_groups();
  trial.seed = ~trial.seed;  // a state keeps one run for each point and seed
  trial.goal = std::min<u64>(trial.goal, 2);
  trial.schedule.origin = next_turn(trial.schedule.origin) - 4;
  for (const Definition* observable : having(&ObservableTraits::needs_own_noise))
    trial.observation.chosen.reset(static_cast<u32>(observable->id));
  return trial;
}

std::vector<Experiment> trials_of_each_model(u32 sites, u64 replicas, u64 seed) {
  Point point{
      .sites = sites, .cars = sites / 3, .trucks = 2, .beta = 2.5, .gamma = 0.7, .eta = 0.6};
  std::vector<Experiment> trials;
  for (const SchemeTraits& scheme : schemes) {
    point.scheme = scheme.id;
    trials.push_back(make_trial(point, 6, replicas, seed));
  }
  point.scheme = random_scheme;
  point.lanes = 2;
  point.gamma = 1.5;
  trials.push_back(make_trial(point, 6, replicas, seed));
  return trials;
}

std::vector<Experiment> trials_of_each_road(u32 sites, u64 replicas, u64 seed) {
  std::vector<double> factors(sites - 1);
  for (u32 link = 0; link < factors.size(); ++link) factors[link] = 0.3 + 0.2 * (link % 7);
  std::vector<Experiment> trials = trials_of_each_model(sites, replicas, seed);
  trials.back().point.lanes = 1;
  trials.back().point.bottleneck = 0.3;
  for (Experiment& trial : std::span(trials).first(schemes.size())) {
    trial.point = opened(trial.point, 0.9, 0.7, 0.8, 1.2);
    trial.point.link_rates = std::make_shared<const LinkRates>(factors);
  }
  trials.push_back(trials.back());
  trials.back().point.car_back = 1.2;
  trials.back().point.truck_back = 0.4;
  trials.back().point.swap_back = 0.9;
  for (Experiment& trial : trials) trial = make_trial(trial.point, 6, replicas, seed);
  return trials;
}

std::vector<Experiment> quick_trials() {
  std::vector<Experiment> trials = trials_of_each_model(70, 2, 1);
  std::ranges::move(trials_of_each_model(4200, 2, 1), std::back_inserter(trials));
  std::ranges::move(trials_of_each_road(70, 2, 1), std::back_inserter(trials));
  trials.push_back(as_multispin(
      make_trial({.sites = 35, .cars = 9, .trucks = 2, .beta = 2.5, .gamma = 0.7}, 6, 1, 1)));
  trials.push_back(as_multispin(make_trial(opened({.sites = 35,
                                                   .beta = 0.8,
                                                   .gamma = 0.7,
                                                   .car_back = 0.3,
                                                   .truck_back = 0.2,
                                                   .swap_back = 0.5},
                                                  0.9, 0.7, 0.8, 1.2),
                                           6, 1, 1)));
  return trials;
}

std::vector<Experiment> random_trials(std::span<const u32> sizes, u64 seed, Variety variety) {
  std::vector<Experiment> trials;
  for (const u32 sites : sizes) {
    StartRandom random(key_of(seed), static_cast<u32>(trials.size()));
    Point point = random_point(sites, random);
    if (variety >= Variety::exchanges) {
      if (variety == Variety::equal_links || random.below(2) == 0) point.scheme = random_scheme;
      add_exchanges(point, random);
    }
    if (variety == Variety::roads || (variety >= Variety::exchanges && random.below(3) != 0))
      change_road(point, random);
    if (variety == Variety::equal_links) {
      point.bottleneck = 1;
      point.link_rates = nullptr;
    }
    const u64 sweeps = 6 + random.below(sites > 5000 ? 3 : 40);
    Experiment trial =
        make_trial(point, sweeps, 1 + random.below(sites > 1100 ? 3 : 11), seed + trials.size());
    trial.start = static_cast<Start>(random.below(2) * random.below(3));
    if (point.is_open() && trial.start != Start::random)
      trial.start = std::array{Start::empty, Start::cars, Start::trucks}[random.below(3)];
    trial.observation.bin_width = 1 + random.below(2) * random.below(100);
    // The stream's clock crosses 2^32 sweeps, or 2^32 calls of Philox, in some trials.
    const std::array<u64, 3> origins{0, (u64{1} << 32) - 4,
                                     (u64{1} << 34) / std::max(1U, point.cars + point.trucks) - 4};
    trial.schedule.origin = origins[random.below(3)];
    if (random.below(3) == 0)
      trial.schedule.log_frames = LogFrames::spanning(sweeps, 2 + random.below(4));
    if (random.below(4) == 0) trial.schedule.warmup = 0;
    trials.push_back(trial);
  }
  return trials;
}

RunState state_of(const std::vector<Experiment>& trials) {
  RunState state;
  for (const Experiment& trial : trials) state.add(trial);
  return state;
}

void complete(RunState& state, Engine& engine) {
  WorkQueue queue(state, {});
  engine.work(queue);
  queue.settle_alone();
}

std::string compare_states(const RunState& one, const RunState& other) {
  for (std::size_t index = 0; index < one.runs.size(); ++index) {
    std::string difference = compare_runs(one.runs[index], other.runs.at(index));
    if (!difference.empty()) return difference;
  }
  return {};
}

std::string compare_where_served(const CudaOptions& options, const RunState& expected) {
  const auto is_served = plans_served_by(options);
  RunState state;
  std::vector<const PointRun*> served;
  for (const PointRun& run : expected.runs) {
    if (!is_served(run.plan)) continue;
    state.add(run);
    served.push_back(&run);
  }
  if (served.empty()) throw std::logic_error("the shape demanded is on offer for no trial");
  complete(state, *make_cuda_engine(options));
  for (std::size_t index = 0; index < served.size(); ++index) {
    std::string difference = compare_runs(state.runs[index], *served[index]);
    if (!difference.empty()) return difference;
  }
  return {};
}

std::string compare_every_kernel(CudaOptions options, const RunState& expected) {
  for (const ShapeFilter& filter : filters_for_every_kernel()) {
    options.demands = filter;
    std::string difference = compare_where_served(options, expected);
    if (!difference.empty()) return difference;
  }
  return {};
}

}  // namespace contraflow
