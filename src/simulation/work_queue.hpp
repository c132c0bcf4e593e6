// One rank's share of the replicas that are still missing, until the next pause.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <thread>

#include "src/base/stopwatch.hpp"
#include "src/results/run_state.hpp"
#include "src/simulation/cluster.hpp"
#include "src/simulation/starter.hpp"

namespace contraflow {

class WorkQueue final : public WorkSource {
 public:
  /// Takes the paused batches out of the state. Every rank must begin with the same state.
  WorkQueue(RunState& state, Cluster::Place place);

  std::optional<Batch> take(const BatchLimits& limits) override;
  void give_back(Batch batch, const Moments& moments) override;
  void put_back(Batch batch) override;
  [[nodiscard]] Backlog backlog() const override;
  bool keep_going(double site_updates) override;

  void pause() { paused_ = true; }
  /// Also drops the starts that are being drawn, and rings that have not moved yet.
  void cancel() { paused_ = cancelled_ = true; }
  [[nodiscard]] bool is_cancelled() const override { return cancelled_; }

  [[nodiscard]] double work_done() const { return work_done_; }
  /// Of the rings that the engine holds.
  [[nodiscard]] double bytes_in_flight() const { return bytes_in_flight_; }
  /// The longest that the engine has gone without a look at the queue.
  [[nodiscard]] double seconds_to_pause() const { return seconds_to_pause_; }

  /// After the engine has returned: puts all ranks' results in the state.
  void settle(Cluster& cluster);
  void settle_alone() {
    Cluster alone;
    settle(alone);
  }

 private:
  /// Made by the first batch that needs it, and gone with the last.
  struct SharedStarter {
    std::mutex mutex;
    std::optional<Starter> starter;
  };

  struct Share {
    std::size_t run;
    ReplicaRange replicas;
    std::shared_ptr<SharedStarter> starter = std::make_shared<SharedStarter>();
  };

  void take_share(std::size_t run, ReplicaRange replicas, Cluster::Place place, u64& turn);
  Batch take_new(const BatchLimits& limits);
  Batch take_paused(const BatchLimits& limits);
  void draw_starts(const PointRun& run, SharedStarter& shared, Batch& batch, u32 threads);

  RunState& state_;
  mutable std::mutex mutex_;
  std::deque<Batch> paused_batches_;
  std::deque<Share> shares_;
  double work_left_ = 0;
  std::map<const Plan*, std::size_t> run_of_;
  std::map<std::size_t, PointSums> gains_;
  std::atomic<bool> paused_ = false;
  std::atomic<bool> cancelled_ = false;
  std::atomic<double> work_done_ = 0;
  std::atomic<double> bytes_in_flight_ = 0;
  std::atomic<double> seconds_to_pause_ = 0;
  std::map<std::thread::id, Stopwatch> since_look_;
};

}  // namespace contraflow
