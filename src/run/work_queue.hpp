// One rank's share of what a ledger lacks, until the next pause.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "src/run/cluster.hpp"
#include "src/run/ledger.hpp"
#include "src/run/starter.hpp"

namespace contraflow {

class WorkQueue final : public WorkSource {
 public:
  /// Takes the paused bundles out of the ledger. Every rank must begin with the same ledger.
  WorkQueue(Ledger& ledger, Cluster::Place place);

  std::optional<Bundle> take(const Appetite& appetite) override;
  void give_back(Bundle bundle, const Moments& moments) override;
  bool keep_going(double site_updates) override;

  void pause() { paused_ = true; }
  [[nodiscard]] double work_done() const { return work_done_; }

  /// After the engine has returned: enters all ranks' results in the ledger.
  void settle(Cluster& cluster);

 private:
  struct Order {
    std::size_t entry;
    ReplicaRange replicas;
    std::shared_ptr<const Starter> starter{};
  };

  void place_orders(std::size_t entry, ReplicaRange replicas, Cluster::Place place, u64& turn);
  Bundle take_paused(const Appetite& appetite);

  Ledger& ledger_;
  std::mutex mutex_;
  std::deque<Bundle> paused_bundles_;
  std::deque<Order> orders_;
  double work_ordered_ = 0;
  std::map<const Workload*, std::size_t> entry_of_;
  std::map<std::size_t, Account> gains_;
  std::atomic<bool> paused_ = false;
  std::atomic<double> work_done_ = 0;
};

}  // namespace contraflow
