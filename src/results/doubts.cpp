#include "src/results/doubts.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "src/base/text.hpp"
#include "src/observables/list.hpp"
#include "src/results/drift.hpp"
#include "src/results/group_gain.hpp"
#include "src/results/warmup.hpp"
#include "src/stats/rare_events.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/exchanges.hpp"
#include "src/theory/starts/stationary_start.hpp"

namespace contraflow {
namespace {

using Kind = Warning::Kind;

const QuantitySet& everything() {
  static const QuantitySet all{"", true};
  return all;
}

u64 whole(double count) { return static_cast<u64>(std::ceil(std::min(count, 0x1p60))); }

/// Advice is generous and round, so that it need not be taken twice.
std::string advice(std::string_view flag, double least) {
  const double unit = std::pow(10, std::floor(std::log10(least)));
  return fmt::format("--{} {:g}", flag, std::ceil(least / unit) * unit);
}

Doubt withholding(Kind kind, std::string_view reason, QuantitySet withheld,
                  std::string_view setting, Lengths cure = {}) {
  const std::string names = fmt::to_string(fmt::join(words_of(withheld.names, ' '), ", "));
  const std::string what = !withheld.is_complement ? names
                           : names.empty()         ? "all means"
                                                   : "all means but " + names;
  return {{kind, fmt::format("{}. Missing: {}. Take {}", reason, what, setting)},
          cure,
          std::move(withheld)};
}

QuantitySet all_but_flows(const Point& point) {
  if (point.is_open()) return {"current current_truck", true};
  const std::string flows = "v_car v_truck current current_truck";
  if (!point.is_forward_ring()) return {flows, true};
  return {flows + (point.lanes == 2 ? " jam_length jam_excess" : " jam_length"), true};
}

std::string why_not_found(const PointRun& run) {
  const u64 least =
      std::max(2 * shortest_warmup(run.point), unseen_warmup(run.point, run.observation) / 2);
  const u64 limit = longest_pilot_run(run);
  if (least > limit) {
    return fmt::format(
        "warm-up not found: it would take over {:.2g} sweeps, which is too dear to try; the "
        "slowest move takes {:.2g}",
        static_cast<double>(least), wait_before_forgetting(run.point));
  }
  return fmt::format("warm-up not found: the start is not forgotten within {} sweeps{}", limit,
                     cause_of_slowness(run.point));
}

/// Of a run that was to find its own warm-up.
std::optional<Doubt> failed_search(const PointRun& run) {
  if (!run.freedom.warmup) return std::nullopt;
  if (run.relaxation == Relaxation::held && run.freedom.start && !is_symmetric_bridge(run.point)) {
    return withholding(Kind::warmup,
                       "one species holds the road, or their queues do: pilots from different "
                       "starts kept their states, so no run can show the steady state",
                       everything(),
                       "--start cars, --start trucks, --start facing or --start empty for the "
                       "state that each leads to");
  }
  if (run.relaxation != Relaxation::capped && run.relaxation != Relaxation::partial)
    return std::nullopt;
  const std::string longer = advice("warmup", static_cast<double>(warmup_beyond_the_search(run)));
  return withholding(
      Kind::warmup, why_not_found(run),
      run.relaxation == Relaxation::partial ? all_but_flows(run.point) : everything(),
      has_stationary_start(run.point) ? "--start stationary, or " + longer : longer);
}

Doubt longer_warmup(const PointRun& run, const Drifting& drift) {
  const u64 cure = 2 * (run.schedule.warmup + run.schedule.end());
  return withholding(Kind::drift, drift.reason,
                     drift.reaches_flows ? everything() : all_but_flows(run.point),
                     advice("warmup", 4.0 * static_cast<double>(cure)), {.warmup = cure});
}

void add_warmup_doubts(const PointRun& run, std::vector<Doubt>& doubts) {
  const std::optional<Doubt> failed = failed_search(run);
  // Replicas that leave a held state drift, however long they have waited.
  const bool is_ours =
      run.freedom.warmup && (run.relaxation != Relaxation::held || run.freedom.start);
  if (const auto drift = drift_of(run); drift && (!failed || drift->reaches_flows)) {
    doubts.push_back(is_ours ? longer_warmup(run, *drift)
                             : Doubt{{Kind::drift, drift->reason + "; use a longer --warmup"}});
  }
  if (failed) return doubts.push_back(*failed);
  if (const auto text = warmup_warning(run)) doubts.push_back({{Kind::warmup, *text}});
}

/// Longer replicas are cheaper than more of them, which would each pay the warm-up. But where the
/// start is never forgotten, only a new replica is sure to show something new.
Doubt longer_run(const PointRun& run, Kind kind, const Definition::Shortfall& lack,
                 Freedom freedom) {
  const QuantitySet withheld{std::string(lack.columns)};
  const bool can_add_replicas = freedom.replicas && lack.replicas > 0;
  if (freedom.sweeps && (!can_add_replicas || start_dependence(run.point, run.start).empty())) {
    return withholding(kind, lack.reason, withheld, advice("sweeps", 2 * lack.sweeps),
                       {.sweeps = whole(lack.sweeps)});
  }
  if (can_add_replicas) {
    return withholding(kind, lack.reason, withheld,
                       2 * lack.replicas < max_replicas ? advice("replicas", 2 * lack.replicas)
                                                        : advice("sweeps", 2 * lack.sweeps),
                       {.replicas = whole(lack.replicas)});
  }
  return {{kind, fmt::format("{}; take {}", lack.reason, advice("sweeps", 2 * lack.sweeps))}};
}

constexpr double events_wanted = 32;
constexpr double events_beyond_luck = 48;
constexpr double waits_that_are_often = 100;

double waits_for_the_slowest_move(const PointRun& run) {
  return static_cast<double>(run.replicas()) * static_cast<double>(run.schedule.sweeps) *
         rings_for_events(run) / SlowMoves(run.point).wait;
}

double growth_for_few(double events) {
  return std::max(4.0, events_wanted / std::max(2.0, events));
}

/// Empty where more events would only cancel. The error allows for the few that there were.
std::optional<double> telling_events(const PointRun& run, const HonestErrors& honest,
                                     Scalar scalar) {
  return scalar != jam_cars && has_no_net_flow(run.point) ? std::nullopt : honest.events(scalar);
}

/// By how much a run must grow if luck may have given it its events. To stop at ten would keep the
/// lucky runs and go on with the others, which reads 12% high where nine are expected. So a run
/// that has waited for its slowest move too seldom goes on, unless it has far more events:
///
///     waits    events    grows by
///       9        6         32 / 9
///       9       14         32 / 9
///       9       90         nothing, since the move must happen in many places
std::optional<double> growth_against_luck(const PointRun& run, double events) {
  const double waits = waits_for_the_slowest_move(run);
  if (2 * waits >= events_beyond_luck || events >= events_beyond_luck) return std::nullopt;
  return std::min(events_wanted / waits, 2 * events_beyond_luck / events);
}

Definition::Shortfall grown_by(double factor, const PointRun& run, std::string reason = {},
                               std::string_view columns = {}) {
  return {std::move(reason), columns, factor * static_cast<double>(run.schedule.sweeps),
          factor * static_cast<double>(run.replicas())};
}

Doubt more_events(const PointRun& run, const std::string& reason, std::string_view columns,
                  double factor, Freedom freedom) {
  Doubt doubt = longer_run(run, Kind::statistics, grown_by(factor, run, reason, columns), freedom);
  if (could_take_groups(run) && worth_for_events(run) > 2 * cost_of_a_group(run)) {
    const auto sweeps = static_cast<double>(run.schedule.sweeps);
    doubt.warning.text +=
        ", or in a new run the quicker --multispin " +
        advice("sweeps", 2 * sweeps * std::max(1.0, factor / worth_for_events(run)));
  }
  return doubt;
}

double waits_for_the_rarest_chance(const PointRun& run) {
  return static_cast<double>(run.replicas()) * static_cast<double>(run.schedule.sweeps) /
         SlowMoves(run.point).rarest_chance;
}

/// Once the slowest move has happened often, it is known what an event is worth, and the error
/// allows for the few that there were. The run then still tries for more, but withholds nothing.
Doubt rough_or_missing(const PointRun& run, const std::string& reason, Doubt missing) {
  if (waits_for_the_rarest_chance(run) < waits_that_are_often) return missing;
  return {
      {Kind::statistics, reason + " to give more than a rough value; its error allows for that"},
      missing.cure};
}

std::optional<Doubt> few_events_doubt(const PointRun& run, Freedom freedom) {
  const Measurements measured = run.measured();
  const HonestErrors honest(measured);
  const double expected_events = waits_for_the_rarest_chance(run) * rings_for_events(run);
  const auto growth_for = [&](Scalar scalar) -> std::optional<double> {
    const std::optional<double> events = telling_events(run, honest, scalar);
    if (!events) return std::nullopt;
    if (freedom.sweeps || freedom.replicas) {
      if (const std::optional<double> growth = growth_against_luck(run, *events)) return growth;
    }
    if (!honest.few_events(scalar)) return std::nullopt;
    return std::max(growth_for_few(*events), *events < 4 ? events_wanted / expected_events : 0);
  };
  std::vector<std::string_view> names;
  std::vector<std::string_view> columns;
  double factor = 1;
  for (const Scalar scalar : {car_hops, truck_hops, jam_cars}) {
    const std::optional<double> growth = growth_for(scalar);
    if (!growth) continue;
    factor = std::max(factor, *growth);
    names.push_back(flow_name(scalar, run.point.is_open()));
    columns.push_back(scalar_names[scalar]);
    if (scalar != jam_cars) columns.emplace_back(current_names[scalar]);
  }
  if (names.empty()) return std::nullopt;
  const std::string reason = fmt::format("too few events for {}", fmt::join(names, ", "));
  const std::string listed = fmt::to_string(fmt::join(columns, " "));
  return rough_or_missing(run, reason, more_events(run, reason, listed, factor, freedom));
}

/// On an open road a velocity is divided by the number of vehicles that the samples have found.
std::optional<Doubt> few_sightings_doubt(const PointRun& run, Scalar hops, Freedom freedom) {
  const Measurements measured = run.measured();
  const std::optional<double> sightings = HonestErrors(measured).few_sightings(hops);
  if (!sightings) return std::nullopt;
  const std::string reason = fmt::format("too few events for {}", scalar_names[hops]);
  Doubt doubt = more_events(run, reason, scalar_names[hops], growth_for_few(*sightings), freedom);
  if (*sightings > 0) doubt = rough_or_missing(run, reason, doubt);
  if (run.schedule.sample_every > 1) {
    doubt.warning.text +=
        fmt::format(". The samples seldom find a {}; a new run with --sample-every 1 finds more",
                    hops == car_hops ? "car" : "truck");
  }
  return doubt;
}

void add_event_doubts(const PointRun& run, Freedom freedom, std::vector<Doubt>& doubts) {
  const std::optional<Doubt> of_flows = few_events_doubt(run, freedom);
  if (of_flows) doubts.push_back(*of_flows);
  for (const Scalar hops : both_species) {
    if (of_flows && of_flows->withheld.contains(scalar_names[hops])) continue;
    if (const auto doubt = few_sightings_doubt(run, hops, freedom)) doubts.push_back(*doubt);
  }
}

void add_target_warnings(const PointRun& run, double target, Warnings& warnings) {
  for (const Scalar hops : both_species) {
    if (!may_be_zero(run, hops)) continue;
    warnings.push_back(
        {Warning::Kind::statistics,
         fmt::format("{} cannot be told from zero, so the target error is absolute for it",
                     flow_name(hops, run.point.is_open()))});
  }
  if (const double error = relative_error(run); error > target) {
    warnings.push_back(
        {Warning::Kind::statistics,
         fmt::format(
             "target error not reached: it is {} at {} replicas; raise --max-replicas or --sweeps",
             std::isinf(error) ? "unknown" : fmt::format("{:.2g}", error), run.replicas())});
  }
}

}  // namespace

/// A series is true of the times that it names, whatever the steady state is.
bool QuantitySet::contains(std::string_view name) const {
  return is_among(name, names) != is_complement && !name.starts_with("series_");
}

bool is_hopeless(const PointRun& run) {
  return run.relaxation != Relaxation::partial && failed_search(run);
}

std::vector<Doubt> doubts_about(const PointRun& run) {
  std::vector<Doubt> doubts;
  add_warmup_doubts(run, doubts);
  if (run.replicas() == 0) return doubts;
  // A run that the user has left to relax would mean something else if it were longer.
  const Freedom freedom = doubts.empty() || run.freedom.warmup ? run.freedom : Freedom{};
  add_event_doubts(run, freedom, doubts);
  if (run.relaxation == Relaxation::partial) return doubts;
  for (const Definition* observable : yielded(run.point, run.observation)) {
    if (const auto lack = observable->shortfall(run.measured())) {
      doubts.push_back(longer_run(run, Kind::observable, *lack, freedom));
    } else if (const auto warning = observable->warning(run.measured())) {
      doubts.push_back({{Kind::observable, *warning}});
    }
  }
  return doubts;
}

Lengths second_look(const PointRun& run) {
  if (run.course.has_gone_on || waits_for_the_slowest_move(run) < waits_that_are_often) return {};
  const Measurements measured = run.measured();
  const HonestErrors honest(measured);
  double fewest = infinity;
  for (const Scalar scalar : {car_hops, truck_hops, jam_cars})
    fewest = std::min(fewest, telling_events(run, honest, scalar).value_or(infinity));
  if (fewest >= events_beyond_luck) return {};
  const double factor = 2 * events_beyond_luck / std::max(fewest, events_for_a_mean);
  return longer_run(run, Kind::statistics, grown_by(factor, run), run.freedom).cure;
}

bool may_be_zero(const PointRun& run, Scalar hops) {
  constexpr double errors_of_a_clear_flow = 4;
  if (!run.point.goes_back()) return false;
  const Measurements measured = run.measured();
  const Estimate flow = HonestErrors(measured).current(hops);
  return std::abs(flow.value) < errors_of_a_clear_flow * flow.error;
}

double relative_error(const PointRun& run) {
  const Measurements measured = run.measured();
  const HonestErrors honest(measured);
  double worst = 0;
  for (const Scalar scalar : {car_hops, truck_hops}) {
    const bool may_vanish = may_be_zero(run, scalar);
    if (honest.few_events(scalar) && !may_vanish) return infinity;
    const bool has_velocity = run.relaxation != Relaxation::partial || !run.point.is_open();
    for (const Estimate flow :
         {has_velocity ? honest.scalar(scalar) : Estimate{}, honest.current(scalar)}) {
      if (flow.error > 0 && (may_vanish || flow.value != 0))
        worst = std::max(worst, flow.error / (may_vanish ? 1 : std::abs(flow.value)));
    }
  }
  return worst;
}

Warnings other_warnings(const PointRun& run, std::optional<double> target_error) {
  Warnings warnings;
  if (const std::string text(start_dependence(run.point, run.start)); !text.empty())
    warnings.push_back({Warning::Kind::start, text});
  if (!run.superseded.empty())
    warnings.push_back({Warning::Kind::other, run.superseded + "; run it anew"});
  if (run.point.lanes == 2 && run.point.trucks == 1 &&
      !run.observation.wants(Observable::jam_excess)) {
    warnings.push_back({Warning::Kind::setting,
                        "jam_excess is missing: an earlier version did not count it; run it anew"});
  }
  if (!run.is_done()) {
    warnings.push_back({Warning::Kind::unfinished, fmt::format("unfinished: {} of {} replicas",
                                                               run.sums.done.size(), run.goal)});
  } else if (run.replicas() == 1) {
    warnings.push_back({Warning::Kind::statistics, "a single replica gives no error bars"});
  } else if (target_error && run.replicas() > 0) {
    add_target_warnings(run, *target_error, warnings);
  }
  return warnings;
}

}  // namespace contraflow
