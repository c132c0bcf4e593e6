#include "src/run/work_queue.hpp"

#include <cmath>

namespace contraflow {
namespace {

double replica_work(const Plan& plan) {
  return static_cast<double>(plan.schedule.end()) * plan.sites;
}

std::vector<u64> cut_tail(std::vector<u64>& words, u64 count) {
  std::vector<u64> tail(words.end() - static_cast<std::ptrdiff_t>(count), words.end());
  words.resize(words.size() - count);
  return tail;
}

/// Takes the last `count` replicas out of a bundle.
Bundle split_off(Bundle& bundle, u32 count) {
  const Plan& plan = bundle.plan();
  bundle.count -= count;
  return {bundle.workload,
          bundle.first_replica + bundle.count,
          count,
          bundle.clock,
          bundle.until,
          cut_tail(bundle.records, count * plan.record_words()),
          cut_tail(bundle.films, bundle.films.empty() ? 0 : count * plan.film_words())};
}

}  // namespace

WorkQueue::WorkQueue(Ledger& ledger, Cluster::Place place) : ledger_(ledger) {
  u64 turn = 0;
  for (std::size_t index = 0; index < ledger.entries.size(); ++index) {
    Entry& entry = ledger.entries[index];
    entry_of_[&entry.workload] = index;
    for (const ReplicaRange missing : entry.account.begun().missing_below(entry.goal)) {
      // Replicas that take snapshots need more room, so they get bundles of their own.
      const u64 border =
          std::clamp<u64>(entry.protocol.snapshot_replicas, missing.first, missing.last);
      place_orders(index, {missing.first, border}, place, turn);
      place_orders(index, {border, missing.last}, place, turn);
    }
    for (Bundle& bundle : entry.account.paused) {
      if (turn++ % place.size == place.rank) paused_bundles_.push_back(std::move(bundle));
    }
    entry.account.paused.clear();
  }
}

/// Equal shares. `turn` rotates the remainders, so that many small points spread evenly too.
void WorkQueue::place_orders(std::size_t entry, ReplicaRange replicas, Cluster::Place place,
                             u64& turn) {
  const u64 position = (place.rank + place.size - turn % place.size) % place.size;
  const auto border = [&](u64 share) {
    return replicas.first + share * (replicas.size() / place.size) +
           std::min(share, replicas.size() % place.size);
  };
  const ReplicaRange ours{border(position), border(position + 1)};
  turn += replicas.size();
  if (ours.size() == 0) return;
  orders_.push_back({entry, ours});
  work_ordered_ +=
      static_cast<double>(ours.size()) * replica_work(ledger_.entries[entry].workload.plan);
}

Bundle WorkQueue::take_paused(const Appetite& appetite) {
  Bundle& front = paused_bundles_.front();
  u64 most = appetite.most_replicas(front.plan());
  if (orders_.empty() && paused_bundles_.size() < appetite.consumers)
    most = std::min<u64>(most, divide_up(front.count, 2U));
  if (front.count > most) return split_off(front, static_cast<u32>(most));
  Bundle bundle = std::move(front);
  paused_bundles_.pop_front();
  return bundle;
}

std::optional<Bundle> WorkQueue::take(const Appetite& appetite) {
  std::unique_lock lock(mutex_);
  if (paused_) return std::nullopt;
  if (!paused_bundles_.empty()) return take_paused(appetite);
  if (orders_.empty()) return std::nullopt;

  Order& order = orders_.front();
  const Entry& entry = ledger_.entries[order.entry];
  const Plan& plan = entry.workload.plan;
  u64 count = std::min(order.replicas.size(), appetite.most_replicas(plan));
  const double fair_share = std::ceil(work_ordered_ / replica_work(plan) / appetite.consumers);
  if (fair_share < static_cast<double>(count)) count = static_cast<u64>(std::max(1.0, fair_share));
  if (!order.starter)
    order.starter = std::make_shared<Starter>(entry.point, entry.protocol.start, plan.stream);
  const std::shared_ptr<const Starter> starter = order.starter;
  Bundle bundle{&entry.workload,
                static_cast<u32>(order.replicas.first),
                static_cast<u32>(count),
                0,
                plan.schedule.end(),
                {},
                {}};
  work_ordered_ -= static_cast<double>(count) * replica_work(plan);
  order.replicas.first += count;
  if (order.replicas.size() == 0) orders_.pop_front();
  lock.unlock();

  if (bundle.first_replica < entry.protocol.snapshot_replicas)
    bundle.films.resize(count * plan.film_words());
  starter->fill(bundle, appetite.setup_threads);
  return bundle;
}

void WorkQueue::give_back(Bundle bundle, const Moments& moments) {
  const std::scoped_lock lock(mutex_);
  Account& account = gains_[entry_of_.at(bundle.workload)];
  if (!bundle.is_complete()) return account.paused.push_back(std::move(bundle));
  account.done.insert({bundle.first_replica, u64{bundle.first_replica} + bundle.count});
  account.add_moments(moments);
  for (u64 index = bundle.count; !bundle.films.empty();) {
    account.films[bundle.first_replica + --index] =
        cut_tail(bundle.films, bundle.plan().film_words());
  }
}

bool WorkQueue::keep_going(double site_updates) {
  work_done_ += site_updates;
  return !paused_;
}

void WorkQueue::settle(Cluster& cluster) {
  for (Bundle& bundle : paused_bundles_) give_back(std::move(bundle), {});
  const Cluster::Place place = cluster.place();
  for (u32 sender = 0; sender < place.size; ++sender) {
    std::vector<u64> message;
    if (sender == place.rank) {
      for (auto& [index, account] : gains_) {
        if (place.size > 1) {
          message.push_back(index);
          encode(account, message);
        }
        ledger_.entries[index].account.absorb(std::move(account));
      }
    }
    cluster.broadcast(message, sender);
    for (std::span<const u64> words(message); sender != place.rank && !words.empty();) {
      Entry& entry = ledger_.entries.at(words.front());
      words = words.subspan(1);
      entry.account.absorb(decode_account(entry.workload, words));
    }
  }
}

}  // namespace contraflow
