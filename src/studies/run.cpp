// The command `run`.
#include <fmt/format.h>

#include <cmath>

#include "contraflow/contraflow.hpp"
#include "src/job/doubts.hpp"
#include "src/job/grid.hpp"
#include "src/job/protocol_settings.hpp"
#include "src/model/workload.hpp"
#include "src/run/campaign.hpp"
#include "src/run/memory_check.hpp"
#include "src/run/starter.hpp"
#include "src/run/warmup_search.hpp"
#include "src/studies/observable_columns.hpp"
#include "src/studies/point_warnings.hpp"
#include "src/studies/run_entries.hpp"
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
/// Returns the bytes that the job needs besides the rings.
double check_resources(const std::vector<Point>& points, const std::vector<Protocol>& protocols,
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
    const double cells = point.scheme != Scheme::rsu ? 0 : point.cars + point.trucks;
    const double snapshots = frames * point.sites * protocol.snapshot_replicas;
    widest_row =
        std::max(widest_row, 72 * (count_array_cells(point, protocol.observation) + 3 * frames) +
                                 24 * snapshots);
    in_flight = std::max(in_flight, 1.25 * point.sites + 4 * cells + 80 * slots +
                                        bytes_to_start(point, protocol.start));
    sums += 160 * slots;
  }
  const auto rows = static_cast<double>(points.size());
  const double rings = std::min<double>(threads, rows * static_cast<double>(quota.most));
  check_memory(rows * widest_row + rings * in_flight + sums,
               "a larger --bin-width, or fewer --frames, --threads, sites or points");
  return rows * widest_row + sums;
}

std::string span_of(const std::vector<u64>& numbers) {
  const auto [least, most] = std::ranges::minmax(numbers);
  return least == most ? fmt::to_string(least) : fmt::format("{} to {}", least, most);
}

/// False if it was stopped before every warm-up was found or checked.
bool settle_warmups(Campaign& campaign) {
  constexpr double seconds_between_notices = 2;
  Ledger& ledger = campaign.ledger();
  std::vector<const Entry*> sought;
  for (const Entry& entry : ledger.entries) {
    if (entry.relaxation == Relaxation::finding) sought.push_back(&entry);
  }
  // Pilots always take the newest stream, so that runs of any stream share their warm-up and merge.
  if (!ledger.pilots) ledger.pilots = std::make_unique<Ledger>();
  for (Stopwatch since_notice;;) {
    std::vector<u64> rounds;
    for (Entry& entry : ledger.entries) {
      if (const auto time = advance_warmup_search(entry, *ledger.pilots)) rounds.push_back(*time);
    }
    if (rounds.empty()) break;
    if (since_notice.seconds() >= seconds_between_notices) {
      campaign.notify(fmt::format("warm-up: pilot rings of {} of {} points now run {} sweeps",
                                  rounds.size(), ledger.entries.size(), span_of(rounds)));
      since_notice = {};
    }
    if (!campaign.reach_goals(*ledger.pilots)) return false;
  }
  std::vector<u64> lengths;
  lengths.reserve(sought.size());
  for (const Entry* entry : sought) lengths.push_back(entry->protocol.schedule.warmup);
  if (!lengths.empty()) campaign.notify(fmt::format("warm-up: {} sweeps", span_of(lengths)));
  return true;
}

}  // namespace

Report run(const Job& job, const Control& control) {
  const Request request(job, "run");
  announce_doubts(request, control);
  const Grid grid = expand_grid(request);
  const Quota quota(request);
  std::vector<Protocol> protocols;
  protocols.reserve(grid.points.size());
  for (const Point& point : grid.points) protocols.push_back(protocol_for(request, point));
  Cluster& cluster = Cluster::of(control);
  double result_bytes = 0;
  cluster.on_each_rank([&] {
    result_bytes = check_resources(grid.points, protocols, quota,
                                   BackendFactory(request, cluster.place()).threads());
  });

  Campaign campaign(request, control, result_bytes);
  Ledger& ledger = campaign.ledger();
  enter_points(campaign, request, grid.points, protocols, {quota.first, quota.most});
  campaign.begin([&] {
    Report report = describe_run(ledger, quota.target);
    report.attributes["grid"] = grid.axes;
    return report;
  });
  if (!settle_warmups(campaign)) return campaign.finish(false);
  do {
    if (!campaign.reach_goals(ledger)) return campaign.finish(false);
    for (Entry& entry : ledger.entries) entry.goal = quota.next_goal(entry);
  } while (!ledger.goals_reached());
  return campaign.finish(true);
}

}  // namespace contraflow
