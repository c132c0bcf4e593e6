#include "src/studies/run_entries.hpp"

#include <fmt/format.h>

#include <set>

#include "src/job/protocol_settings.hpp"
#include "src/model/workload.hpp"

namespace contraflow {
namespace {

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

/// Defaults change between versions, so what they once resolved to comes from the file.
std::string protocol_difference(const Entry& stored, const Request& then, Protocol wanted,
                                const Request& now) {
  const Protocol& kept = stored.protocol;
  const auto is_left_open = [&](std::string_view name) {
    return !then.has(name) && !now.has(name);
  };
  if (!chosen_start(then) && !chosen_start(now)) wanted.start = kept.start;
  if (is_left_open("warmup")) wanted.schedule.warmup = kept.schedule.warmup;
  if (is_left_open("pair-x")) wanted.observation.pair_x = kept.observation.pair_x;
  if (wanted.start == kept.start && kept.start != Start::stationary) {
    if (then.has("warmup") && !now.has("warmup"))
      return fmt::format("--warmup is {} in the file but not given here", kept.schedule.warmup);
    if (stored.relaxation == Relaxation::finding && now.has("warmup"))
      return fmt::format("--warmup is not given in the file but {} here", wanted.schedule.warmup);
  }
  return first_difference(kept, "in the file", wanted, "here");
}

}  // namespace

void enter_points(Campaign& campaign, const Request& request, const std::vector<Point>& points,
                  const std::vector<Protocol>& protocols, ReplicaLimits replicas) {
  Ledger& ledger = campaign.ledger();
  std::set<Point::Identity> wanted;
  for (const Point& point : points) wanted.insert(point.identity());
  for (const Entry& entry : ledger.entries) {
    if (!wanted.contains(entry.point.identity()))
      campaign.refuse_resume(name_difference(entry.point, points));
    if (entry.goal > replicas.most) {
      campaign.refuse_resume(
          fmt::format("--replicas is {} in the file but {} here, and can only grow", entry.goal,
                      replicas.most));
    }
  }
  const std::size_t stored_entries = ledger.entries.size();
  const Request stored_request(campaign.stored_job(), "run");
  ledger.rows.clear();
  for (std::size_t index = 0; index < points.size(); ++index) {
    ledger.rows.push_back(
        {points[index], ledger.enter(points[index], protocols[index], campaign.seed())});
    Entry& entry = ledger.entries[ledger.rows.back().entry];
    const bool is_stored = ledger.rows.back().entry < stored_entries;
    if (is_stored) {
      const std::string difference =
          protocol_difference(entry, stored_request, protocols[index], request);
      if (!difference.empty()) campaign.refuse_resume(difference);
    }
    if (entry.protocol.start != Start::stationary && entry.relaxation == Relaxation::unchecked) {
      entry.relaxation =
          is_stored || request.has("warmup") ? Relaxation::checking : Relaxation::finding;
    }
    check_no_overflow(entry.workload.plan, replicas.most);
    entry.goal = std::max(entry.goal, replicas.first);
  }
}

}  // namespace contraflow
