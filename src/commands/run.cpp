// The command `run`.
#include <fmt/format.h>

#include "contraflow/contraflow.hpp"
#include "src/base/memory_check.hpp"
#include "src/commands/growth.hpp"
#include "src/commands/resuming.hpp"
#include "src/commands/run_rounds.hpp"
#include "src/model/dynamics.hpp"
#include "src/observables/list.hpp"
#include "src/results/run_report.hpp"
#include "src/theory/starts/stationary_start.hpp"
#include "src/warmup/pilot_rounds.hpp"
#include "src/warmup/warmup_search.hpp"

namespace contraflow {
namespace {

/// With its plan, its entry in a checkpoint, and the few sums that a pilot has.
constexpr double bytes_of_a_run = 4500;

/// Each round of the search adds a run for each start. Most searches end within so many rounds.
double pilot_runs_of(const Experiment& experiment) {
  constexpr double rounds = 6;
  return rounds * static_cast<double>(pilot_starts(experiment).size());
}

/// Rings in flight and their checkpoint, the sums, and the results padded to the widest row.
/// Returns the bytes that the job needs besides the rings.
double check_resources(const std::vector<Experiment>& experiments, u64 replicas, u32 threads) {
  double widest_row = 0;
  double in_flight = 0;
  double sums = 0;
  for (Experiment experiment : experiments) {
    experiment.goal = replicas;
    const Point& point = experiment.point;
    const double slots = lay_out_tallies(experiment).slots;
    const double planes = point.sites / 4.0 * (experiment.is_multispin ? group_rings : 1);
    const double vehicles = point.is_random() ? point.cars + point.trucks : 0;
    const double sites = point.is_random() && !point.is_forward_ring() ? 5.0 * point.sites : 0;
    const double cells =
        experiment.is_multispin ? planes : std::max(sites, 4 * point.lanes * vehicles);
    const double start =
        experiment.start == Start::stationary ? StationaryStart::bytes_to_draw(point) : 0;
    widest_row = std::max(widest_row, 72 * count_cells(experiment));
    in_flight = std::max(in_flight, 5 * planes + cells + 80 * slots + start);
    // Each round of pilots has gates of its own.
    sums += bytes_of_a_run + 160 * slots + 20 * gate_bytes(point);
    if (experiment.start != Start::stationary) sums += pilot_runs_of(experiment) * bytes_of_a_run;
  }
  const auto rows = static_cast<double>(experiments.size());
  const double rings = std::min<double>(threads, rows * static_cast<double>(replicas));
  check_memory(rows * widest_row + rings * in_flight + sums,
               "a larger --bin-width, or fewer --frames, --threads, --replicas, sites or points");
  return rows * widest_row + sums;
}

std::string span_of(const std::vector<u64>& numbers) {
  const auto [least, most] = std::ranges::minmax(numbers);
  return least == most ? fmt::to_string(least) : fmt::format("{} to {}", least, most);
}

/// False if it was stopped before every warm-up was found or checked.
bool settle_warmups(Simulation& simulation) {
  constexpr double seconds_between_notices = 2;
  RunState& state = simulation.state();
  std::vector<const PointRun*> sought;
  for (const PointRun& run : state.runs) {
    if (run.relaxation == Relaxation::finding) sought.push_back(&run);
  }
  if (!state.pilots) state.pilots = std::make_unique<RunState>();
  state.pilots->given_start = state.given_start;
  for (Stopwatch since_notice;;) {
    std::vector<u64> rounds;
    SearchOutlook outlook;
    for (PointRun& run : state.runs) {
      const std::optional<u64> time = advance_warmup_search(run, *state.pilots);
      if (!time) continue;
      rounds.push_back(*time);
      const auto [least, most] = outlook_after(run, *time);
      outlook = {outlook.least + least, outlook.most + most};
    }
    simulation.expect_more(outlook.least, outlook.most);
    if (rounds.empty()) break;
    if (since_notice.seconds() >= seconds_between_notices) {
      simulation.notify(fmt::format("warm-up: the pilots of {} of {} points now run {} sweeps",
                                    rounds.size(), state.runs.size(), span_of(rounds)));
      since_notice = {};
    }
    if (!simulation.reach_goals(*state.pilots)) return false;
  }
  std::vector<u64> lengths;
  lengths.reserve(sought.size());
  for (const PointRun* run : sought) {
    if (!is_hopeless(*run)) lengths.push_back(run->schedule.warmup);
  }
  if (!lengths.empty()) simulation.notify(fmt::format("warm-up: {} sweeps", span_of(lengths)));
  return true;
}

/// False if all runs end here.
bool go_on(Simulation& simulation, Rounds& rounds, Solver& solver) {
  RunState& state = simulation.state();
  // For single rings, and for groups.
  std::array<std::vector<u64>, 2> sweeps;
  std::array<std::vector<u64>, 2> replicas;
  for (std::size_t index = 0; index < state.runs.size(); ++index) {
    const std::optional<Lengths> next = rounds.next(state.runs[index]);
    if (!next) continue;
    solver.stop_working_ahead();
    rounds.take(index, *next);
    const std::size_t kind = state.runs[index].is_multispin ? 1 : 0;
    sweeps[kind].push_back(next->sweeps);
    replicas[kind].push_back(next->replicas);
  }
  for (const std::size_t kind : {0, 1}) {
    if (sweeps[kind].empty()) continue;
    simulation.notify(fmt::format("{} of {} points go on, with {} {} of {} sweeps",
                                  sweeps[kind].size(), state.runs.size(), span_of(replicas[kind]),
                                  kind == 0 ? "replicas" : "multi-spin groups",
                                  span_of(sweeps[kind])));
  }
  return !sweeps[0].empty() || !sweeps[1].empty();
}

/// Each point gets its row, and its run if the state has none for it yet.
void add_points(RunState& state, const Study& study) {
  const u64 most_replicas = ReplicaLimits(study).most_asked();
  state.given_start = study.given_start;
  state.rows.clear();
  for (Experiment experiment : study.experiments) {
    const u64 goal = std::exchange(experiment.goal, 0);
    state.rows.push_back({experiment.point, state.add(experiment)});
    PointRun& run = state.runs[state.rows.back().run];
    // A run that has taken groups by itself needs fewer than the single rings that it began with.
    const bool has_chosen =
        run.is_multispin && !experiment.is_multispin && !study.settings.replicas;
    if (!has_chosen) run.goal = std::max(run.goal, goal);
    if (run.start != Start::stationary && run.relaxation == Relaxation::unchecked &&
        run.course.budget == 0)
      run.relaxation = run.freedom.warmup ? Relaxation::finding : Relaxation::checking;
    if (run.course.budget > 0 && is_hopeless(run) && run.replicas() == 0) run.goal = 0;
    check_no_overflow(run.plan, std::max(run.goal, has_chosen ? 0 : most_replicas));
  }
}

std::vector<PointEntry> entries_of(const RunState& state) {
  std::vector<PointEntry> entries;
  for (const ResultRow& row : state.rows) {
    const PointRun& run = state.runs[row.run];
    const bool knows_warmup = !run.freedom.warmup || (run.relaxation != Relaxation::finding &&
                                                      run.relaxation < Relaxation::partial);
    entries.push_back({std::max<u64>(1, run.goal), run.schedule.sweeps, run.start,
                       knows_warmup ? std::optional(run.schedule.warmup) : std::nullopt,
                       run.observation.pair_x, run.is_multispin});
  }
  return entries;
}

}  // namespace

Report run(const Job& job, const Control& control) {
  Resumed resumed(job, "run", control);
  const Study& study = resumed.study;
  Simulation& simulation = resumed.simulation;
  RunState& state = simulation.state();
  double result_bytes = 0;
  const Cluster::Place place = process_cluster()->place();
  const u32 threads = thread_count(study.settings, place);
  process_cluster()->on_each_rank([&] {
    result_bytes = check_resources(study.experiments, ReplicaLimits(study).most_asked(), threads);
  });
  announce_left_out(study.grid, control);
  if (!study.per_point.empty())
    simulation.notify(
        "each point takes its replicas, sweeps, start and warm-up from the job's per-point");
  const std::size_t stored_rows = state.rows.size();
  const bool needs_entries =
      (resumed.stored && grow_runs(simulation, *resumed.stored, study)) || !study.per_point.empty();
  add_points(state, study);
  Rounds rounds(study, state);
  const auto is_final = [&](const PointRun& one) {
    return one.is_done() && !rounds.towards_target(one);
  };
  if (state.rows.size() == stored_rows && std::ranges::all_of(state.runs, is_final)) {
    if (std::optional<Report> report = resumed.earlier_report()) return std::move(*report);
  }
  Solver solver(state, [&] { return simulation.is_overdue(); });
  const auto report_so_far = [&] {
    Report report = report_runs(state, solver, study.settings.target_error);
    insert_overfull(study.grid, report.points);
    describe(study, report, needs_entries ? entries_of(state) : std::vector<PointEntry>());
    return report;
  };
  simulation.begin(report_so_far, result_bytes);

  do {
    if (!settle_warmups(simulation)) return simulation.finish(false);
    for (std::size_t index = 0; index < state.runs.size(); ++index) rounds.plan_first(index);
    if (place.rank == 0) solver.work_ahead(threads - 1);
    if (!simulation.reach_goals(state)) return simulation.finish(false);
  } while (go_on(simulation, rounds, solver));
  return simulation.finish(true);
}

}  // namespace contraflow
