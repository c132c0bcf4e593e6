// The speed of whole runs on one core, as ratios to the textbook loop and to Philox alone.
// The three are timed in turns, so that a machine whose speed drifts treats them alike.
#include <benchmark/benchmark.h>

#include <cmath>

#include "kernels/cpu/cpu_engine.hpp"
#include "kernels/cpu/steppers.hpp"
#include "src/model/workload.hpp"
#include "src/run/starter.hpp"
#include "src/run/stopwatch.hpp"
#include "src/studies/speed.hpp"

namespace contraflow {
namespace {

constexpr u64 philox_calls = 5'000'000;
constexpr u64 textbook_site_updates = 5'000'000;

struct Case {
  std::string name;
  u32 sites = 16384;
  u32 trucks = 1;
  double beta = 2.5;
  double eta = 0.6;
  u32 lanes = 1;
  u32 threads = 1;
  std::string simd{};
};

double time_philox() {
  const Stopwatch stopwatch;
  benchmark::DoNotOptimize(run_philox_only(philox_calls));
  return philox_calls / stopwatch.seconds();
}

/// What this stream cannot do without: RSU's picks, and a sweep's tosses with perfect packing.
double least_calls_per_site(const Point& point) {
  if (point.scheme != Scheme::rsu) return (point.eta == 0.5 ? 1.0 : 3.0) / word_bits;
  const double picks = point.cars + point.trucks;
  return picks / attempts_per_call / point.sites;
}

Point point_of(const Case& which, Scheme scheme) {
  return {scheme,       which.lanes, which.sites, static_cast<u32>(std::lround(0.3 * which.sites)),
          which.trucks, which.beta,  0.7,         which.eta};
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

/// Each turn gives a ratio, and their median counts.
void engine(benchmark::State& state, const Case& which, Scheme scheme) {
  const Point point = point_of(which, scheme);
  // Enough batches that a slower core need not hold up the other.
  const u64 replicas = (which.threads > 1 ? 12 : 1) * replicas_to_fill("cpu", which.threads, point);
  const u64 work = (scheme == Scheme::rsu ? 250'000'000 : 1'000'000'000);
  const u64 sweeps = work * which.threads / replicas / point.sites;
  std::map<std::string, std::vector<double>> turns;
  while (state.KeepRunning()) {
    use_simd_target(which.simd);
    Ledger ledger = ledger_of({timing_trial(point, sweeps, replicas)});
    const Stopwatch stopwatch;
    complete(ledger, *make_cpu_engine(which.threads));
    const double ours = ledger.work_done() / stopwatch.seconds();
    state.SetIterationTime(stopwatch.seconds());
    turns["philox_share"].push_back(ours * least_calls_per_site(point) / time_philox() /
                                    which.threads);
    use_simd_target("");
    const double textbook =
        run_textbook(textbook_run(point, textbook_site_updates)).site_updates_per_second;
    turns["sites_per_ns"].push_back(ours / 1e9);
    turns["textbook_per_ns"].push_back(textbook / 1e9);
    turns["ratio"].push_back(ours / textbook);
  }
  for (const auto& [name, values] : turns) state.counters[name] = median(values);
}

void start(benchmark::State& state, const Case& which, Scheme scheme, Start kind) {
  const Point point = point_of(which, scheme);
  const auto nanoseconds_per_site = [&](u32 stream) {
    const Workload workload = make_workload(point, {kind, {.sweeps = 1}, {}}, 1, stream);
    Bundle bundle{&workload, 0, (1U << 25) / point.sites, 0, 0, {}, {}};
    const Starter starter(point, kind, stream);
    const Stopwatch stopwatch;
    starter.fill(bundle, 1);
    return 1e9 * stopwatch.seconds() / bundle.count / point.sites;
  };
  std::map<std::string, std::vector<double>> turns;
  while (state.KeepRunning()) {
    const double old = turns["stream_1_ns_per_site"].emplace_back(nanoseconds_per_site(1));
    turns["ratio"].push_back(old / turns["ns_per_site"].emplace_back(nanoseconds_per_site(2)));
  }
  for (const auto& [name, values] : turns) state.counters[name] = median(values);
}

void textbook_loop(benchmark::State& state, Scheme scheme) {
  const TextbookRun run = textbook_run(point_of({}, scheme), textbook_site_updates);
  while (state.KeepRunning())
    state.counters["sites_per_ns"] = run_textbook(run).site_updates_per_second / 1e9;
}

void philox_only(benchmark::State& state) {
  while (state.KeepRunning()) state.counters["bits_per_ns"] = 128 * time_philox() / 1e9;
}

void register_all() {
  std::vector<Case> cases{{.name = "standard"},
                          {.name = "two_threads", .threads = 2},
                          {.name = "eta_half", .eta = 0.5},
                          {.name = "small", .sites = 256},
                          {.name = "medium", .sites = 1024},
                          {.name = "large", .sites = 1 << 20},
                          {.name = "many_trucks", .trucks = 3277},
                          {.name = "jammed", .beta = 6},
                          {.name = "two_lanes", .lanes = 2},
                          {.name = "two_lanes_many_trucks", .trucks = 3277, .lanes = 2}};
  if (std::ranges::count(simd_targets(), "AVX2") > 0)
    cases.push_back({.name = "avx2", .simd = "AVX2"});
  for (const Scheme scheme : {Scheme::rsu, Scheme::bsu, Scheme::fsu, Scheme::sublattice}) {
    for (const Case& which : cases) {
      if (scheme == Scheme::rsu ? which.eta == 0.5 : which.lanes == 2) continue;
      benchmark::RegisterBenchmark((name_of(scheme) + "/" + which.name).c_str(), engine, which,
                                   scheme)
          ->UseManualTime()
          ->Iterations(7)
          ->Unit(benchmark::kMillisecond);
    }
    benchmark::RegisterBenchmark(("textbook/" + name_of(scheme)).c_str(), textbook_loop, scheme);
  }
  for (const Case& which : cases) {
    if (which.threads > 1 || which.eta == 0.5 || !which.simd.empty()) continue;
    for (const Start kind : {Start::random, Start::stationary}) {
      if (kind == Start::stationary && which.lanes == 2) continue;
      const std::string name =
          "start/" + std::string(start_names[static_cast<u32>(kind)]) + "/" + which.name;
      benchmark::RegisterBenchmark(name.c_str(), start, which,
                                   which.lanes == 2 ? Scheme::rsu : Scheme::bsu, kind)
          ->Iterations(7);
    }
    if (which.lanes == 2 || which.trucks > 1) continue;
    benchmark::RegisterBenchmark(("start/sublattice/" + which.name).c_str(), start, which,
                                 Scheme::sublattice, Start::stationary)
        ->Iterations(3);
  }
  benchmark::RegisterBenchmark("philox_only", philox_only);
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
