#include "src/results/warm_rings.hpp"

#include "kernels/cpu/steppers.hpp"
#include "src/results/stored_words.hpp"

namespace contraflow {

void WarmRings::keep(Batch& batch) {
  for (u32 index = 0; index < batch.count; ++index) {
    const Ring ring = batch.ring(index);
    by_replica_[u64{batch.first_replica} + index] = {
        batch.clock, ring.attempts(batch.plan()), {ring.cars, ring.tallies}};
  }
}

void WarmRings::absorb(WarmRings other) {
  for (auto& [replica, kept] : other.by_replica_) by_replica_[replica] = std::move(kept);
}

u64 WarmRings::clock_of(u64 replica, u64 warmup) const {
  const auto found = by_replica_.find(replica);
  return found == by_replica_.end() || found->second.clock > warmup ? 0 : found->second.clock;
}

void WarmRings::prepare(Batch& batch) const {
  if (by_replica_.empty()) return;
  const u64 warmup = batch.plan().schedule.warmup;
  batch.clock = clock_of(batch.first_replica, warmup);
  u32 alike = 1;
  while (alike < batch.count && clock_of(u64{batch.first_replica} + alike, warmup) == batch.clock)
    ++alike;
  batch.count = alike;
}

void WarmRings::fill(Batch& batch) const {
  const Plan& plan = batch.plan();
  batch.records.assign(batch.count * plan.record_words(), 0);
  for (u32 index = 0; index < batch.count; ++index) {
    const Kept& kept = by_replica_.at(u64{batch.first_replica} + index);
    const Ring ring = batch.ring(index);
    std::ranges::copy(kept.planes, ring.cars);
    ring.attempts(plan) = kept.attempts;
    // An engine looks at a ring only after it has moved it.
    if (plan.schedule.looks_at(batch.clock))
      sample_alone(plan, ring, batch.first_replica + index, batch.clock);
  }
}

u64 WarmRings::sweeps_saved(u64 first, u64 last, u64 warmup) const {
  u64 sweeps = 0;
  for (auto kept = by_replica_.lower_bound(first); kept != by_replica_.lower_bound(last); ++kept)
    sweeps += clock_of(kept->first, warmup);
  return sweeps;
}

void WarmRings::encode(std::vector<u64>& words) const {
  words.push_back(by_replica_.size());
  for (const auto& [replica, kept] : by_replica_) {
    words.insert(words.end(), {replica, kept.clock, kept.attempts});
    words.insert(words.end(), kept.planes.begin(), kept.planes.end());
  }
}

WarmRings WarmRings::decode(const Plan& plan, std::span<const u64>& words) {
  WordReader reader(words);
  WarmRings rings;
  for (u64 count = reader.next(); count > 0; --count) {
    Kept& kept = rings.by_replica_[reader.next()];
    kept = {reader.next(), reader.next(), reader.take(plan.tally_offset())};
    admit_stored_replica(plan, Ring::in_record(plan, kept.planes.data(), nullptr));
  }
  return rings;
}

}  // namespace contraflow
