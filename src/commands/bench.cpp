// The command `bench`: what a given error costs under each scheme, on each back end.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "contraflow/contraflow.hpp"
#include "src/base/memory_check.hpp"
#include "src/io/output_file.hpp"
#include "src/results/point_warnings.hpp"
#include "src/results/warmup.hpp"
#include "src/settings/doubts.hpp"
#include "src/settings/experiment_settings.hpp"
#include "src/settings/grid.hpp"
#include "src/settings/provenance.hpp"
#include "src/simulation/backend.hpp"
#include "src/simulation/speed.hpp"
#include "src/stats/autocorrelation.hpp"
#include "src/tables/row.hpp"

namespace contraflow {
namespace {

/// A property of the scheme, the same on every back end.
struct Noise {
  Estimate tau;
  std::array<double, 2> work_for_unit_error{};  // site updates times the squared relative error
  std::vector<std::string> warnings;
};

/// Lengthens the run until it spans many autocorrelation times.
Noise measure_noise(Engine& engine, const Point& point, u64 seed,
                    const std::function<bool()>& stopped) {
  constexpr u64 replicas = 128;
  constexpr double enough_taus = 40;
  const double most_work = point.is_random() ? 4e9 / point.lanes : 2e10;
  Experiment trial =
      timing_trial(point, std::clamp<u64>((u64{1} << 23) / point.sites, 8, 1024), replicas);
  Schedule& schedule = trial.schedule;
  trial.seed = seed;
  trial.observation = observation_of_jam_variance();
  if (trial.start != Start::stationary) {
    schedule.warmup =
        std::min(customary_warmup(point), static_cast<u64>(most_work / 8 / replicas / point.sites));
  }
  for (;; schedule.sweeps *= 4) {
    schedule.sample_every = std::max<u64>(1, schedule.sweeps / 1024);
    RunState state = state_of({trial});
    complete(state, engine);
    const PointRun& run = state.runs.front();
    const Measurements measured = run.measured();
    const Estimate jam = measured.basic(jam_cars);
    const auto sweeps = static_cast<double>(schedule.sweeps);
    Noise noise{autocorrelation_time(jam_variance(measured), jam, replicas, sweeps), {}, {}};
    const bool too_short = noise.tau.value * enough_taus > sweeps;
    if (too_short && 4 * state.work_done() <= most_work && !stopped()) continue;
    for (const Basic basic : {car_hops, truck_hops}) {
      const Estimate velocity = measured.basic(basic);
      noise.work_for_unit_error[basic] =
          std::pow(velocity.error / velocity.value, 2) * replicas * sweeps * point.sites;
    }
    if (too_short)
      noise.warnings.push_back(
          fmt::format("{} sweeps are too few for this autocorrelation time: it and the seconds are "
                      "lower bounds; a smaller --sites helps",
                      schedule.sweeps));
    if (const auto warning = rounding_warning(point)) noise.warnings.push_back(*warning);
    if (warmup_warning(run))
      noise.warnings.emplace_back(
          "the rings had too little time to forget their start; a smaller --sites helps");
    if (const auto warning = stationarity_warning(run)) noise.warnings.push_back(*warning);
    return noise;
  }
}

/// `auto` stands for every fast back end that is present.
std::vector<Backend> start_backends(const Request& request, const BackendFactory& factory,
                                    const Control& control) {
  std::vector<Backend> backends;
  for (const std::size_t choice : request["backend"].choices(backend_names)) {
    const auto kind = static_cast<BackendKind>(choice);
    backends.push_back(factory.make(kind));
    if (control.on_notice) control.on_notice("back end " + backends.back().summary());
    if (kind == BackendKind::automatic && backends.back().name == "cuda")
      backends.push_back(factory.make(BackendKind::cpu));
  }
  return backends;
}

Job with_standard_point(const Job& job) {
  Job standard{{"scheme", job.get("lanes") == "2" ? name_of(random_scheme)
                                                  : fmt::to_string(fmt::join(scheme_names, ","))},
               {"sites", "1024"},
               {"density", "0.3"},
               {"beta", "2.5"},
               {"target-error", "0.001"}};
  return standard.override_with(job);
}

}  // namespace

Report bench(const Job& job, const Control& control) {
  constexpr double timing_seconds = 0.3;
  const Request request(with_standard_point(job), "bench");
  announce_doubts(request, control);
  const Grid grid = expand_grid(request);
  const double target = target_error(request).value_or(0);
  const u64 seed = seed_for(request);
  const BackendFactory factory(request);
  for (const Point& point : grid.points)
    check_memory(100.0 * factory.threads() * point.sites, "fewer --sites or --threads");
  const FreshOutput output(request);
  const std::vector<Backend> backends = start_backends(request, factory, control);
  const auto fastest = std::ranges::min_element(
      backends, {}, [](const Backend& backend) { return backend.name == "reference"; });
  const Backend spare = factory.make(BackendKind::cpu);
  const auto stopped = [&] { return control.should_stop && control.should_stop(); };

  Report report;
  add_provenance(request, seed, report);
  std::string hardware = processor_name();
  for (const Backend& backend : backends)
    hardware += fmt::format("; {}: {}", backend.name, backend.engine->description());
  report.attributes["hardware"] = hardware;
  for (const Point& point : grid.points) {
    const Noise noise = measure_noise(*(fastest->name == "reference" ? spare : *fastest).engine,
                                      point, seed, stopped);
    if (stopped()) {
      report.complete = false;
      report.attributes["progress"] = "stopped";
      return report;
    }
    const double textbook = run_textbook(textbook_run(point, 30'000'000)).site_updates_per_second;
    for (const Backend& backend : backends) {
      const double speed =
          measure_speed(*backend.engine, point,
                        replicas_to_fill(backend.name, factory.threads(), point), timing_seconds);
      Row row(report.points);
      row.point(point);
      row.number("target_error", target);
      row.text("backend", backend.name);
      row.number("site_updates_per_second", speed);
      row.number("textbook_per_second", textbook);
      row.number("speedup", speed / textbook);
      row.estimate("tau_jam", noise.tau);
      row.number("seconds_v_car", noise.work_for_unit_error[car_hops] / (target * target) / speed);
      row.number("seconds_v_truck",
                 noise.work_for_unit_error[truck_hops] / (target * target) / speed);
      row.set("warnings", noise.warnings);
    }
  }
  output.save(report);
  return report;
}

}  // namespace contraflow
