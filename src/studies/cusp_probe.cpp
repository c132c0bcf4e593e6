#include "src/studies/cusp_probe.hpp"

#include <cmath>

#include "src/model/workload.hpp"
#include "src/run/measurements.hpp"
#include "src/run/warmup.hpp"

namespace contraflow {
namespace {

constexpr u64 fewest_replicas = 24;
constexpr u64 most_replicas = 4096;

/// Spends `site_updates` on replicas that are long against their warm-up.
const Entry& enter_ring(Ledger& ledger, const Point& point, double site_updates, u64 seed) {
  constexpr u64 warmups_per_replica = 16;
  const u64 warmup = customary_warmup(point);
  const auto all_sweeps = static_cast<u64>(site_updates / point.sites);
  const u64 replicas =
      std::clamp(all_sweeps / (warmups_per_replica * warmup), fewest_replicas, most_replicas);
  Protocol protocol;
  protocol.schedule = {.warmup = warmup,
                       .sweeps = std::max(all_sweeps / replicas, 2 * warmup) - warmup,
                       .sample_every = std::max<u64>(8, warmup / 48)};
  if (point.lanes == 2) {
    protocol.observation.choose(Observable::profile);
    protocol.observation.bin_width = point.sites / 2;
  }
  const u64 own_seed = derive_seed(seed, std::array{replicas, protocol.schedule.sweeps});
  Entry& entry = ledger.entries[ledger.enter(point, protocol, own_seed)];
  check_no_overflow(entry.workload.plan, replicas);
  entry.goal = replicas;
  return entry;
}

Estimate jam_of(const Entry& entry) {
  const Measurements measured(entry);
  if (entry.point.lanes == 1) return measured.basic(jam_cars);
  const Estimate ahead = measured.profile().front();
  const double window = entry.protocol.observation.bin_width;
  // The gathered cars are missing from the whole ring, this window included.
  return Estimate{ahead.value - entry.point.density(), ahead.error}.per(1 / window -
                                                                        1.0 / entry.point.sites);
}

}  // namespace

Probe::Probe(Ledger& ledger, const Point& family, Order order, u64 seed) {
  constexpr double rounding = 1e-7;
  const double sites = order.cars / family.density();
  const u32 step = family.scheme == Scheme::sublattice ? 2 : 1;
  const u32 below = static_cast<u32>(sites / step + rounding) * step;
  const double excess = (sites - below) / step;
  for (const auto& [size, weight] : {std::pair{below, 1 - excess}, {below + step, excess}}) {
    if (weight < rounding) continue;
    Point point = family;
    point.sites = size;
    point.cars = order.cars;
    point.beta = order.beta;
    parts_.push_back({&enter_ring(ledger, point, weight * order.site_updates, seed), weight});
  }
}

bool Probe::is_done() const {
  return std::ranges::all_of(
      parts_, [](const Part& part) { return part.entry->replicas() >= part.entry->goal; });
}

Estimate Probe::jam() const {
  Estimate sum{0, 0};
  for (const auto& [entry, weight] : parts_) sum.add(weight, jam_of(*entry));
  return sum;
}

}  // namespace contraflow
