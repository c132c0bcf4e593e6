#include "src/simulation/work_queue.hpp"

#include <cmath>

#include "kernels/base/interruption.hpp"
#include "src/model/nominal_cost.hpp"
#include "src/observables/list.hpp"

namespace contraflow {
namespace {

double replica_work(const Plan& plan) {
  return Workload{&plan, 1, plan.schedule.end()}.site_updates();
}

double bytes_of(const Batch& batch) {
  return static_cast<double>(batch.count * batch.plan().record_words() * sizeof(u64));
}

/// Where a later round or a longer run may want them, if they are dear and a file has the room.
bool keeps_warm_rings(const PointRun& run, const RunState& state) {
  constexpr double dear_seconds = 0.01;
  constexpr u64 most_bytes = u64{1} << 26;
  const auto sweeps = static_cast<double>(run.goal) * static_cast<double>(run.schedule.warmup);
  return state.has_courses() && sweeps * nominal_seconds(run) >= dear_seconds &&
         run.goal <= most_bytes / state.runs.size() / WarmRings::bytes_for_each(run.plan);
}

void stop_after_warmup(Batch& batch, const PointRun& run, const RunState& state) {
  if (batch.clock < run.schedule.warmup && keeps_warm_rings(run, state))
    batch.until = run.schedule.warmup;
}

std::vector<u64> cut_tail(std::vector<u64>& words, u64 count) {
  std::vector<u64> tail(words.end() - static_cast<std::ptrdiff_t>(count), words.end());
  words.resize(words.size() - count);
  return tail;
}

/// Takes the last `count` replicas out of a batch.
Batch split_off(Batch& batch, u32 count) {
  const Plan& plan = batch.plan();
  batch.count -= count;
  return {batch.shared_plan,
          batch.products,
          batch.first_replica + batch.count,
          count,
          batch.clock,
          batch.until,
          cut_tail(batch.records, count * plan.record_words()),
          cut_tail(batch.trajectories,
                   batch.trajectories.empty() ? 0 : count * plan.trajectory_words())};
}

}  // namespace

WorkQueue::WorkQueue(RunState& state, Cluster::Place place) : state_(state) {
  u64 turn = 0;
  for (std::size_t index = 0; index < state.runs.size(); ++index) {
    PointRun& run = state.runs[index];
    run_of_[&run.plan] = index;
    for (const ReplicaRange missing : run.sums.begun().missing_below(run.goal)) {
      // Replicas that are recorded need more room, so they get batches of their own.
      const u64 border =
          std::clamp<u64>(run.observation.recorded_replicas, missing.first, missing.last);
      take_share(index, {missing.first, border}, place, turn);
      take_share(index, {border, missing.last}, place, turn);
    }
    for (Batch& batch : run.sums.paused) {
      stop_after_warmup(batch, run, state);
      if (turn++ % place.size == place.rank) paused_batches_.push_back(std::move(batch));
    }
    run.sums.paused.clear();
  }
}

/// Equal shares. `turn` rotates the remainders, so that many small points spread evenly too.
void WorkQueue::take_share(std::size_t run, ReplicaRange replicas, Cluster::Place place,
                           u64& turn) {
  const u64 position = (place.rank + place.size - turn % place.size) % place.size;
  const auto border = [&](u64 share) {
    return replicas.first + share * (replicas.size() / place.size) +
           std::min(share, replicas.size() % place.size);
  };
  const ReplicaRange ours{border(position), border(position + 1)};
  turn += replicas.size();
  if (ours.size() == 0) return;
  shares_.push_back({run, ours});
  work_left_ += static_cast<double>(ours.size()) * replica_work(state_.runs[run].plan);
}

Batch WorkQueue::take_paused(const BatchLimits& limits) {
  Batch& front = paused_batches_.front();
  u64 most = limits.most_replicas(front.plan());
  if (shares_.empty() && paused_batches_.size() < limits.consumers)
    most = std::min<u64>(most, divide_up(front.count, 2U));
  if (front.count > most) return split_off(front, static_cast<u32>(most));
  Batch batch = std::move(front);
  paused_batches_.pop_front();
  return batch;
}

std::optional<Batch> WorkQueue::take(const BatchLimits& limits) {
  const std::scoped_lock lock(mutex_);
  since_look_[std::this_thread::get_id()] = {};
  if (paused_ || (paused_batches_.empty() && shares_.empty())) return std::nullopt;
  Batch batch = paused_batches_.empty() ? take_new(limits) : take_paused(limits);
  bytes_in_flight_ += bytes_of(batch);
  return batch;
}

Batch WorkQueue::take_new(const BatchLimits& limits) {
  Share& share = shares_.front();
  const PointRun& run = state_.runs[share.run];
  const Plan& plan = run.plan;
  u64 count = std::min(share.replicas.size(), limits.most_replicas(plan));
  const double fair_share = std::ceil(work_left_ / replica_work(plan) / limits.consumers);
  if (fair_share < static_cast<double>(count)) count = static_cast<u64>(std::max(1.0, fair_share));
  Batch batch = run.batch({share.replicas.first, share.replicas.first + count});
  run.sums.warm.prepare(batch);
  count = batch.count;
  stop_after_warmup(batch, run, state_);
  if (batch.first_replica < run.observation.recorded_replicas)
    batch.trajectories.resize(count * plan.trajectory_words());
  batch.draw_starts = [this, &run, starter = share.starter](Batch& own, u32 threads) {
    own.clock > 0 ? run.sums.warm.fill(own) : draw_starts(run, *starter, own, threads);
  };
  work_left_ -= static_cast<double>(count) * replica_work(plan);
  share.replicas.first += count;
  if (share.replicas.size() == 0) shares_.pop_front();
  return batch;
}

/// The replicas of an interrupted batch stay missing.
void WorkQueue::draw_starts(const PointRun& run, SharedStarter& shared, Batch& batch, u32 threads) {
  const Interruptible until_cancelled([this] { return is_cancelled(); });
  allow_interruption();
  std::unique_lock making(shared.mutex);
  const Starter& starter =
      shared.starter ? *shared.starter
                     : shared.starter.emplace(run.point, run.start, state_.given_start.get());
  making.unlock();
  starter.fill(batch, threads);
  // A stop does not wait for a start, so this time says nothing about the next pause.
  const std::scoped_lock lock(mutex_);
  since_look_[std::this_thread::get_id()] = {};
}

void WorkQueue::give_back(Batch batch, const Moments& moments) {
  bytes_in_flight_ -= bytes_of(batch);
  if (cancelled_ && batch.clock == 0) return;
  ReplicaReadings readings = batch.is_complete() ? read_replicas(batch) : ReplicaReadings{};
  const std::scoped_lock lock(mutex_);
  PointSums& sums = gains_[run_of_.at(batch.shared_plan)];
  if (!batch.is_complete() &&
      std::exchange(batch.until, batch.plan().schedule.end()) == batch.clock) {
    sums.warm.keep(batch);
    return paused_batches_.push_front(std::move(batch));
  }
  if (!batch.is_complete()) return sums.paused.push_back(std::move(batch));
  sums.done.insert({batch.first_replica, u64{batch.first_replica} + batch.count});
  sums.add_moments(moments);
  sums.add_readings(std::move(readings));
  for (u64 index = batch.count; !batch.trajectories.empty();) {
    sums.trajectories[batch.first_replica + --index] =
        cut_tail(batch.trajectories, batch.plan().trajectory_words());
  }
}

void WorkQueue::put_back(Batch batch) {
  bytes_in_flight_ -= bytes_of(batch);
  const std::scoped_lock lock(mutex_);
  paused_batches_.push_back(std::move(batch));
}

Backlog WorkQueue::backlog() const {
  const std::scoped_lock lock(mutex_);
  Backlog backlog;
  for (const Batch& batch : paused_batches_) backlog.push_back(batch.workload());
  for (const Share& share : shares_) {
    const Plan& plan = state_.runs[share.run].plan;
    backlog.push_back({&plan, share.replicas.size(), plan.schedule.end()});
  }
  return backlog;
}

bool WorkQueue::keep_going(double site_updates) {
  work_done_ += site_updates;
  const std::scoped_lock lock(mutex_);
  const Stopwatch last_look = std::exchange(since_look_[std::this_thread::get_id()], {});
  seconds_to_pause_ = std::max<double>(seconds_to_pause_, last_look.seconds());
  return !paused_;
}

void WorkQueue::settle(Cluster& cluster) {
  for (Batch& batch : std::exchange(paused_batches_, {})) {
    batch.until = batch.plan().schedule.end();
    give_back(std::move(batch), {});
  }
  const Cluster::Place place = cluster.place();
  for (u32 sender = 0; sender < place.size; ++sender) {
    std::vector<u64> message;
    if (sender == place.rank) {
      for (auto& [index, sums] : gains_) {
        if (place.size > 1) {
          message.push_back(index);
          encode(state_.runs[index].plan, sums, message);
          sums.warm.encode(message);
        }
        state_.runs[index].sums.absorb(std::move(sums));
      }
    }
    cluster.broadcast(message, sender);
    for (std::span<const u64> words(message); sender != place.rank && !words.empty();) {
      PointRun& run = state_.runs.at(words.front());
      words = words.subspan(1);
      run.sums.absorb(decode_sums(run.batch(), words));
      run.sums.warm.absorb(WarmRings::decode(run.plan, words));
    }
  }
}

}  // namespace contraflow
