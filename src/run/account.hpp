// What has been computed for one point. Accounts add up exactly, in any order.
#pragma once

#include <map>
#include <span>

#include "kernels/shared/engine.hpp"

namespace contraflow {

/// Replicas `first` up to, but without, `last`.
struct ReplicaRange {
  u64 first;
  u64 last;

  [[nodiscard]] u64 size() const { return last - first; }
};

class ReplicaSet {
 public:
  /// Throws std::logic_error if a replica would be counted twice.
  void insert(ReplicaRange range);

  [[nodiscard]] u64 size() const;
  [[nodiscard]] std::vector<ReplicaRange> ranges() const;
  [[nodiscard]] std::vector<ReplicaRange> missing_below(u64 goal) const;

 private:
  std::map<u64, u64> last_by_first_;
};

struct Account {
  ReplicaSet done;
  Moments moments;  // of the replicas that are done; empty while there are none
  std::map<u64, std::vector<u64>> films;  // by replica
  std::vector<Bundle> paused;

  void add_moments(const Moments& more);
  void absorb(Account other);

  /// Replicas that are done or paused.
  [[nodiscard]] ReplicaSet begun() const;
};

/// The form in which accounts are stored and sent.
void encode(const Account& account, std::vector<u64>& words);

/// Takes one account off the front of `words`. Throws std::logic_error if they make no sense.
Account decode_account(const Workload& workload, std::span<const u64>& words);

}  // namespace contraflow
