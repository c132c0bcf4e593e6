#include "src/run/ledger.hpp"

#include "src/model/workload.hpp"

namespace contraflow {
namespace {

double site_updates(const Entry& entry, u64 replicas, u64 sweeps) {
  return static_cast<double>(replicas) * static_cast<double>(sweeps) * entry.point.sites;
}

}  // namespace

std::size_t Ledger::enter(const Point& point, const Protocol& protocol, u64 seed) {
  const auto key = std::pair{point.identity(), seed};
  if (!index_.contains(key)) {
    entries.push_back({point, protocol, seed, make_workload(point, protocol, seed, stream())});
    index_[key] = entries.size() - 1;
  }
  return index_[key];
}

// NOLINTBEGIN(misc-no-recursion): pilots have no pilots
double Ledger::work_done() const {
  double work = pilots ? pilots->work_done() : 0;
  for (const Entry& entry : entries) {
    work += site_updates(entry, entry.account.done.size(), entry.protocol.schedule.end());
    for (const Bundle& bundle : entry.account.paused)
      work += site_updates(entry, bundle.count, bundle.clock);
  }
  return work;
}

double Ledger::work_planned() const {
  double work = pilots ? pilots->work_planned() : 0;
  for (const Entry& entry : entries)
    work += site_updates(entry, entry.goal, entry.protocol.schedule.end());
  return work;
}
// NOLINTEND(misc-no-recursion)

bool Ledger::goals_reached() const {
  return std::ranges::all_of(
      entries, [](const Entry& entry) { return entry.account.done.size() >= entry.goal; });
}

}  // namespace contraflow
