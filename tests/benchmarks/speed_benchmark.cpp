// The speed of whole runs on one core, as ratios to the textbook loop and to the standard point.
// All are timed in turns, so that a machine whose speed drifts treats them alike.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "contraflow/contraflow.hpp"
#include "kernels/cpu/cpu_engine.hpp"
#include "src/base/stopwatch.hpp"
#include "src/simulation/speed.hpp"
#include "src/simulation/starter.hpp"

namespace contraflow {
namespace {

constexpr u64 textbook_site_updates = 5'000'000;

struct Case {
  std::string name;
  Point point;
  u32 threads = 1;
  std::string simd{};
  u64 sweeps = 0;  // of each replica, if not as many as the work allows
  bool is_multispin = false;
};

Point standard_point(Scheme scheme, u32 sites = 16384) {
  return {.scheme = scheme,
          .sites = sites,
          .cars = static_cast<u32>(std::lround(0.3 * sites)),
          .trucks = 1,
          .beta = 2.5,
          .gamma = 0.7,
          .eta = 0.6};
}

template <class Value>
Point with(Point point, Value Point::* member, std::type_identity_t<Value> value) {
  point.*member = value;
  return point;
}

/// All six rates differ.
Point with_backward_moves(Point point) {
  point.car_back = 0.3;
  point.truck_back = 0.2;
  point.swap_back = 0.1;
  return point;
}

std::map<std::string, Point> rings_with_backward_moves() {
  const Point ring = standard_point(random_scheme, 1024);
  const Point asep = with(with(ring, &Point::trucks, 0), &Point::car_back, 0.5);
  return {{"backward/asep", asep},
          {"backward/slow_vehicle", with(with(ring, &Point::gamma, 0), &Point::truck_back, 0.4)},
          {"backward/six_rates", with_backward_moves(with(ring, &Point::trucks, 205))}};
}

/// The points that differ from the standard one in size, filling or lanes.
std::vector<Case> shapes_of(Scheme scheme) {
  const Point standard = standard_point(scheme);
  const Point many_trucks = with(standard, &Point::trucks, 3277);
  std::vector<Case> cases{{"standard", standard},
                          {"small", standard_point(scheme, 256)},
                          {"medium", standard_point(scheme, 1024)},
                          {"large", standard_point(scheme, 1 << 20)},
                          {"many_trucks", many_trucks},
                          {"jammed", with(standard, &Point::beta, 6)}};
  if (standard.is_random()) {
    cases.push_back({"two_lanes", with(standard, &Point::lanes, 2)});
    cases.push_back({"two_lanes_many_trucks", with(many_trucks, &Point::lanes, 2)});
    for (const auto& [name, point] : rings_with_backward_moves()) cases.push_back({name, point});
  }
  return cases;
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

struct Timing {
  double site_updates;
  double seconds;

  [[nodiscard]] double speed() const { return site_updates / seconds; }
};

Timing time_run(const Experiment& trial, u32 threads) {
  RunState run = state_of({trial});
  const Stopwatch stopwatch;
  complete(run, *make_cpu_engine(threads));
  return {run.work_done(), stopwatch.seconds()};
}

/// Of the default length, so that the starts have their usual share.
Timing time_groups(const Case& which) {
  const u64 groups = which.threads * divide_up(8192U, which.point.sites);
  return time_run(timing_trial(which.point, default_sweeps, groups, true), which.threads);
}

Timing time_engine(const Case& which) {
  const Point& point = which.point;
  if (which.is_multispin) return time_groups(which);
  const u64 work = point.is_random() ? 250'000'000 : 1'000'000'000;
  const u64 all_sweeps = work * which.threads / point.sites;
  // Enough batches that a slower core need not hold up the other.
  const u64 on_a_thread = (which.threads > 1 ? 12 : 1) * std::clamp(16384 / point.sites, 2U, 256U);
  const u64 replicas = which.sweeps != 0 ? all_sweeps / which.sweeps : which.threads * on_a_thread;
  Experiment trial = timing_trial(point, all_sweeps / replicas, replicas);
  trial.schedule.sample_every = std::min(trial.schedule.sample_every, trial.schedule.sweeps);
  return time_run(trial, which.threads);
}

/// Each turn gives a ratio, and their median counts.
void engine(benchmark::State& state, const Case& which) {
  const Point& point = which.point;
  Case standard{
      "standard",
      standard_point(point.scheme, which.sweeps != 0 || which.is_multispin ? point.sites : 16384)};
  standard.is_multispin = which.is_multispin;
  std::map<std::string, std::vector<double>> turns;
  while (state.KeepRunning()) {
    use_simd_target(which.simd);
    const Timing timing = time_engine(which);
    const double ours = timing.speed();
    state.SetIterationTime(timing.seconds);
    turns["standard_share"].push_back(ours / time_engine(standard).speed());
    use_simd_target("");
    const double textbook =
        run_textbook(textbook_run(point, textbook_site_updates)).site_updates_per_second;
    turns["sites_per_ns"].push_back(ours / 1e9);
    turns["textbook_per_ns"].push_back(textbook / 1e9);
    turns["ratio"].push_back(ours / textbook);
  }
  for (const auto& [name, values] : turns) state.counters[name] = median(values);
}

void start(benchmark::State& state, const Point& point, Start kind) {
  const PointRun run({point, kind, {.sweeps = 1}});
  const Starter starter(point, kind);
  std::vector<double> nanoseconds;
  while (state.KeepRunning()) {
    Batch batch = run.batch({0, (1U << 25) / point.sites});
    const Stopwatch stopwatch;
    starter.fill(batch, 1);
    nanoseconds.push_back(1e9 * stopwatch.seconds() / batch.count / point.sites);
  }
  state.counters["ns_per_site"] = median(nanoseconds);
}

/// How much longer the whole command takes with the observables, at its default sampling.
void observables(benchmark::State& state, const Job& job, const std::string& names) {
  const auto seconds = [&](const std::string& observed) {
    const Stopwatch stopwatch;
    run(Job(job).set("observe", observed));
    return stopwatch.seconds();
  };
  std::vector<double> ratios;
  while (state.KeepRunning()) ratios.push_back(seconds(names) / seconds(""));
  state.counters["added"] = median(ratios) - 1;
}

void register_observables() {
  const Job standard{{"scheme", "bsu"}, {"sites", 16384},   {"density", 0.3}, {"beta", 2.5},
                     {"replicas", 8},   {"backend", "cpu"}, {"threads", 1},   {"seed", 1}};
  for (const auto& [name, job] : {std::pair{"one_truck", standard},
                                  {"many_trucks", Job(standard).set("truck-density", 0.2)}}) {
    for (const char* names : {"clusters", "clusters,series", "structure", "dynamic_structure",
                              "jam_moments", "profile"}) {
      benchmark::RegisterBenchmark(fmt::format("observe/{}/{}", name, names).c_str(), observables,
                                   job, names)
          ->Iterations(7)
          ->Unit(benchmark::kMillisecond);
    }
  }
}

/// The seconds of a whole command with default settings, on all cores.
void command(benchmark::State& state, Report (*work)(const Job&, const Control&), const Job& job) {
  while (state.KeepRunning()) {
    const Stopwatch stopwatch;
    work(Job(job).set("seed", 1).set("backend", "cpu"), {});
    state.counters["seconds"] = stopwatch.seconds();
  }
}

void register_commands() {
  const auto add = [](const std::string& name, auto work, const Job& job) {
    benchmark::RegisterBenchmark(("command/" + name).c_str(), command, work, job)->Iterations(1);
  };
  for (const char* scheme : {"rsu", "bsu"}) {
    for (const double density : {0.2, 0.6, 0.9}) {
      add(fmt::format("cusp/{}/{}", scheme, density), cusp,
          {{"scheme", scheme}, {"density", density}});
    }
  }
  add("cusp/rsu/0.2/fine", cusp, {{"density", 0.2}, {"target-error", 1e-4}});
  add("cusp/two_lanes/0.4", cusp, {{"lanes", 2}, {"density", 0.4}});
  add("run/open_grid", run,
      {{"road", "open"},
       {"sites", 200},
       {"car-entry", "0.1:1:10"},
       {"car-exit", "0.1:1:10"},
       {"observe", "occupancy"}});
}

void textbook_loop(benchmark::State& state, Scheme scheme) {
  const TextbookRun run = textbook_run(standard_point(scheme), textbook_site_updates);
  while (state.KeepRunning())
    state.counters["sites_per_ns"] = run_textbook(run).site_updates_per_second / 1e9;
}

void register_scheme(const SchemeTraits& scheme) {
  const std::string name(scheme.name);
  const Point standard = standard_point(scheme.id);
  std::vector<Case> cases = shapes_of(scheme.id);
  for (const Case& which : cases) {
    for (const Start kind : {Start::random, Start::stationary}) {
      if (kind == Start::stationary && !has_stationary_start(which.point)) continue;
      const std::string label =
          fmt::format("start/{}/{}/{}", start_names[static_cast<u32>(kind)], name, which.name);
      benchmark::RegisterBenchmark(label.c_str(), start, which.point, kind)->Iterations(5);
    }
  }
  cases.push_back({"two_threads", standard, 2});
  if (scheme.uses_eta) cases.push_back({"eta_half", with(standard, &Point::eta, 0.5)});
  cases.push_back({"short_run", standard_point(scheme.id, 1'000'000), 1, "", 4});
  if (std::ranges::count(simd_targets(), "AVX2") > 0) {
    for (const Case& which : shapes_of(scheme.id))
      cases.push_back({"avx2/" + which.name, which.point, 1, "AVX2"});
  }
  for (const Case& which : cases) {
    benchmark::RegisterBenchmark((name + "/" + which.name).c_str(), engine, which)
        ->UseManualTime()
        ->Iterations(7)
        ->Unit(benchmark::kMillisecond);
  }
  benchmark::RegisterBenchmark(("textbook/" + name).c_str(), textbook_loop, scheme.id);
}

/// How many times less time groups need for the same error. Each figure is uncertain
/// by 9%, from the two variances.
void gain_of_groups(benchmark::State& state, const Point& point, const std::string& simd) {
  const auto costs = [&](bool is_multispin) {
    Experiment trial = timing_trial(point, default_sweeps, 512, is_multispin);
    trial.start = Start::stationary;
    RunState run = state_of({trial});
    const Stopwatch stopwatch;
    complete(run, *make_cpu_engine(1));
    const double seconds = stopwatch.seconds();
    const Measurements measured = run.runs.front().measured();
    std::map<std::string, double> seconds_for_unit_error;
    const auto add = [&](std::string_view name, Estimate estimate) {
      if (estimate.error > 0)
        seconds_for_unit_error[std::string(name)] = seconds * estimate.error * estimate.error;
    };
    for (const Scalar scalar : {car_hops, truck_hops, jam_cars})
      add(scalar_names[scalar], measured.scalar(scalar));
    if (point.is_open()) {
      add("current", measured.current(car_hops));
      add("density_car", measured.density(car_hops));
    }
    return seconds_for_unit_error;
  };
  use_simd_target(simd);
  while (state.KeepRunning()) {
    const std::map alone = costs(false);
    for (const auto& [name, in_groups] : costs(true))
      state.counters[name] = alone.at(name) / in_groups;
  }
  use_simd_target("");
}

Point one_way_road(Scheme scheme, u32 sites) {
  return {.scheme = scheme,
          .sites = sites,
          .trucks = 0,
          .eta = 0.6,
          .road = Road::open,
          .car_entry = 0.7,
          .car_exit = 0.8};
}

Point with_trucks(Point road) {
  road.beta = 2.5;
  road.gamma = 0.7;
  road.truck_entry = 0.3;
  return road;
}

void register_multispin(const std::string& prefix, const std::string& simd) {
  std::vector<Case> cases;
  for (const u32 sites : {64, 256, 1000, 1024, 4096, 16384, 65536}) {
    const Point standard = standard_point(random_scheme, sites);
    cases.push_back({fmt::to_string(sites), standard});
    if (sites != 1024 && sites != 16384) continue;
    cases.push_back(
        {fmt::format("{}/many_trucks", sites), with(standard, &Point::trucks, sites / 5)});
    cases.push_back({fmt::format("{}/two_lanes", sites), with(standard, &Point::lanes, 2)});
  }
  for (const auto& [name, point] : rings_with_backward_moves()) cases.push_back({name, point});
  for (const u32 sites : {100, 1000, 4000}) {
    const Point cars = one_way_road(random_scheme, sites);
    cases.push_back({fmt::format("open/{}/cars", sites), cars});
    cases.push_back({fmt::format("open/{}/trucks", sites), with_trucks(cars)});
    cases.push_back(
        {fmt::format("open/{}/backward", sites), with_backward_moves(with_trucks(cars))});
  }
  for (Case& which : cases) {
    which.simd = simd;
    which.is_multispin = true;
    benchmark::RegisterBenchmark((prefix + which.name).c_str(), engine, which)
        ->UseManualTime()
        ->Iterations(which.point.sites > 16384 ? 1 : 5)
        ->Unit(benchmark::kMillisecond);
  }
  const Point at_the_cusp = with(standard_point(random_scheme, 1024), &Point::beta, 1 / 0.3);
  benchmark::RegisterBenchmark((prefix + "gain").c_str(), gain_of_groups, at_the_cusp, simd)
      ->Iterations(1);
  for (const u32 sites : {100, 1000}) {
    for (const auto& [phase, end] :
         {std::pair{"low", &Point::car_entry}, {"high", &Point::car_exit}}) {
      benchmark::RegisterBenchmark(fmt::format("{}gain/open/{}/{}", prefix, sites, phase).c_str(),
                                   gain_of_groups,
                                   with(one_way_road(random_scheme, sites), end, 0.3), simd)
          ->Iterations(1);
    }
  }
}

/// RSU against the textbook loop for the same road, and a sweep against the plain ring.
void road(benchmark::State& state, const Point& point) {
  Point ring = standard_point(point.scheme, point.sites);
  ring.eta = point.eta;
  if (point.is_open() && point.has_trucks()) ring.trucks = point.sites / 5;
  std::map<std::string, std::vector<double>> turns;
  while (state.KeepRunning()) {
    const double ours = time_engine({"", point}).speed();
    turns["sites_per_ns"].push_back(ours / 1e9);
    if (point.is_random()) {
      turns["ratio"].push_back(
          ours /
          run_textbook(textbook_run(point, 2 * textbook_site_updates)).site_updates_per_second);
    } else {
      turns["ring_share"].push_back(ours / time_engine({"", ring}).speed());
    }
  }
  for (const auto& [name, values] : turns) state.counters[name] = median(values);
}

void register_roads(const SchemeTraits& scheme, u32 sites) {
  const Point ring = standard_point(scheme.id, sites);
  const Point cars = one_way_road(scheme.id, sites);
  const Point trucks = with_trucks(cars);
  const auto with_factors = [](Point point) {
    std::vector<double> factors;
    for (u32 link = 0; link < point.inner_links(); ++link)
      factors.push_back(0.5 + std::fmod(link * std::numbers::phi, 1) / 2);
    point.link_rates = std::make_shared<const LinkRates>(std::move(factors));
    return point;
  };
  std::vector<Case> cases{{"cars", cars},
                          {"trucks", trucks},
                          {"cars_link_rates", with_factors(cars)},
                          {"trucks_link_rates", with_factors(trucks)},
                          {"cars_bottleneck", with(cars, &Point::bottleneck, 0.6)},
                          {"ring_bottleneck", with(ring, &Point::bottleneck, 0.6)},
                          {"ring_link_rates", with_factors(ring)}};
  if (scheme.uses_eta) {
    cases.push_back({"cars_eta_half", with(cars, &Point::eta, 0.5)});
    cases.push_back({"cars_link_rates_eta_half", with_factors(cases.back().point)});
  }
  for (const Case& which : cases) {
    benchmark::RegisterBenchmark(
        fmt::format("road/{}/{}/{}", sites, scheme.name, which.name).c_str(), road, which.point)
        ->Iterations(5)
        ->Unit(benchmark::kMillisecond);
  }
}

void register_all() {
  register_multispin("multispin/", "");
  if (std::ranges::count(simd_targets(), "AVX2") > 0) register_multispin("multispin/avx2/", "AVX2");
  for (const SchemeTraits& scheme : schemes) register_scheme(scheme);
  for (const u32 sites : {200, 1000, 5000}) {
    for (const SchemeTraits& scheme : schemes) register_roads(scheme, sites);
  }
  register_observables();
  register_commands();
}

}  // namespace
}  // namespace contraflow

int main(int count, char** arguments) {
  benchmark::Initialize(&count, arguments);
  if (benchmark::ReportUnrecognizedArguments(count, arguments)) return 2;
  contraflow::register_all();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
