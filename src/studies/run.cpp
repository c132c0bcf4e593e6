// The command `run`.
#include <fmt/format.h>

#include <cmath>
#include <set>

#include "contraflow/contraflow.hpp"
#include "src/job/grid.hpp"
#include "src/job/protocol_settings.hpp"
#include "src/model/workload.hpp"
#include "src/run/campaign.hpp"
#include "src/run/memory_check.hpp"
#include "src/studies/observable_columns.hpp"
#include "src/studies/run_report.hpp"

namespace contraflow {
namespace {

/// How many replicas each point gets.
struct Quota {
  u64 first;
  u64 most;
  std::optional<double> target;

  explicit Quota(const Request& request)
      : first(request["replicas"].count({1, max_replicas})),
        most(request["max-replicas"].count({1, max_replicas})),
        target(target_error(request)) {
    // With fewer, a variance that came out low by luck would often end the run early.
    constexpr u64 trustworthy = 32;
    if (!target) {
      most = first;
      return;
    }
    first = std::max(first, trustworthy);
    if (most < first)
      request["max-replicas"].refuse(
          fmt::format("must be at least {}, the first round of --target-error", first));
  }

  /// Aims past the target and never by a small step, so that the stop seldom hangs on chance.
  [[nodiscard]] u64 next_goal(const Entry& entry) const {
    const double excess = target ? relative_error(entry) / *target : 0;
    if (excess <= 1) return entry.goal;
    const double wanted =
        std::ceil(static_cast<double>(entry.goal) * std::min(1.2 * excess * excess, 16.0));
    return std::max(entry.goal, std::min(most, static_cast<u64>(wanted)));
  }
};

/// Rings in flight and their checkpoint, the sums, and the results padded to the widest row.
void check_resources(const std::vector<Point>& points, const std::vector<Protocol>& protocols,
                     const Quota& quota, u32 threads) {
  double widest_row = 0;
  double in_flight = 0;
  double sums = 0;
  for (std::size_t index = 0; index < points.size(); ++index) {
    const Point& point = points[index];
    const Protocol& protocol = protocols[index];
    const auto frames = static_cast<double>(protocol.schedule.frames());
    const double slots =
        lay_out_tallies(point, protocol.observation, protocol.schedule.frames()).slots;
    const double cells = point.scheme != Scheme::rsu ? 0
                         : point.lanes == 2          ? point.sites
                                                     : point.cars + point.trucks;
    const double snapshots = frames * point.sites * protocol.snapshot_replicas;
    widest_row =
        std::max(widest_row, 72 * (count_array_cells(point, protocol.observation) + 3 * frames) +
                                 24 * snapshots);
    in_flight = std::max(in_flight, 1.25 * point.sites + 4 * cells + 80 * slots);
    sums += 160 * slots;
  }
  const auto rows = static_cast<double>(points.size());
  const double rings = std::min<double>(threads, rows * static_cast<double>(quota.most));
  check_memory(rows * widest_row + rings * in_flight + sums,
               "a larger --bin-width, or fewer --frames, --threads, sites or points");
}

std::string name_difference(const Point& stored, const std::vector<Point>& points) {
  constexpr std::array<std::string_view, 8> flags{
      "--scheme", "--lanes", "--sites", "--cars or --density",
      "--trucks", "--beta",  "--gamma", "--eta"};
  const auto differences = [&](const Point& point) {
    std::vector<std::string_view> names;
    for (std::size_t index = 0; index < flags.size(); ++index) {
      if (point.identity()[index] != stored.identity()[index]) names.push_back(flags[index]);
    }
    return names;
  };
  const Point& closest = *std::ranges::min_element(
      points, {}, [&](const Point& point) { return differences(point).size(); });
  return fmt::format("its point ({}) is not in this job, whose closest point differs in {}",
                     describe(stored), fmt::join(differences(closest), ", "));
}

/// A stored job may grow by points and replicas, and change in nothing else.
void enter_points(Campaign& campaign, const std::vector<Point>& points,
                  const std::vector<Protocol>& protocols, const Quota& quota) {
  Ledger& ledger = campaign.ledger();
  std::set<Point::Identity> wanted;
  for (const Point& point : points) wanted.insert(point.identity());
  for (const Entry& entry : ledger.entries) {
    if (!wanted.contains(entry.point.identity()))
      campaign.refuse_resume(name_difference(entry.point, points));
    if (entry.goal > quota.most) {
      campaign.refuse_resume(fmt::format(
          "--replicas is {} in the file but {} here, and can only grow", entry.goal, quota.most));
    }
  }
  ledger.rows.clear();
  for (std::size_t index = 0; index < points.size(); ++index) {
    ledger.rows.push_back(
        {points[index], ledger.enter(points[index], protocols[index], campaign.seed())});
    Entry& entry = ledger.entries[ledger.rows.back().entry];
    const std::string difference =
        first_difference(entry.protocol, "in the file", protocols[index], "here");
    if (!difference.empty()) campaign.refuse_resume(difference);
    check_no_overflow(entry.workload.plan, quota.most);
    entry.goal = std::max(entry.goal, quota.first);
  }
}

}  // namespace

Report run(const Job& job, const Control& control) {
  const Request request(job, "run");
  const Grid grid = expand_grid(request);
  const Quota quota(request);
  std::vector<Protocol> protocols;
  protocols.reserve(grid.points.size());
  for (const Point& point : grid.points) protocols.push_back(protocol_for(request, point));
  check_resources(grid.points, protocols, quota,
                  BackendFactory(request, Cluster::of(control).place()).threads());

  Campaign campaign(request, control);
  Ledger& ledger = campaign.ledger();
  enter_points(campaign, grid.points, protocols, quota);
  campaign.begin([&] {
    Report report = describe_run(ledger, quota.target);
    report.attributes["grid"] = grid.axes;
    return report;
  });
  do {
    if (!campaign.reach_goals()) return campaign.finish(false);
    for (Entry& entry : ledger.entries) entry.goal = quota.next_goal(entry);
  } while (!ledger.goals_reached());
  return campaign.finish(true);
}

}  // namespace contraflow
