// All that a command has computed, and all that it means to: the content of a checkpoint.
#pragma once

#include <deque>
#include <memory>
#include <set>

#include "src/model/protocol.hpp"
#include "src/run/account.hpp"

namespace contraflow {

/// What pilot rings say of an entry's warm-up.
enum class Relaxation : u8 {
  unchecked,  // there was no need, or the file is of format 1
  finding,    // the warm-up is not known yet
  checking,   // it was given
  reached,
  missed,  // the given one is too short
  capped   // the search gave up
};
inline constexpr std::array<std::string_view, 6> relaxation_names{
    "unchecked", "finding", "checking", "reached", "missed", "capped"};

struct Entry {
  Point point;
  Protocol protocol;
  u64 seed = 0;
  Workload workload;
  u64 goal = 0;  // replicas
  Account account{};
  Relaxation relaxation = Relaxation::unchecked;
  // After a merge, the moments also hold other runs.
  std::vector<u64> pooled_seeds{};
  u64 pooled_replicas = 0;

  [[nodiscard]] u64 replicas() const { return account.done.size() + pooled_replicas; }
  [[nodiscard]] bool awaits_pilots() const {
    return relaxation == Relaxation::finding || relaxation == Relaxation::checking;
  }
};

/// One line of the results. Several can show the same entry: RSU at different eta, for one.
struct LedgerRow {
  Point point;
  std::size_t entry;
};

class Ledger {
 public:
  Ledger() = default;
  // Never copied: bundles point at the entries' workloads.
  Ledger(Ledger&&) = default;  // NOLINT(performance-noexcept-move-constructor): a deque's allocates
  Ledger& operator=(Ledger&&) = default;
  ~Ledger() = default;

  std::set<u32> streams{newest_stream};  // the random stream's version; several after a merge
  std::deque<Entry> entries;
  std::vector<LedgerRow> rows;
  std::vector<std::string> searches;  // of `cusp`, in words
  std::unique_ptr<Ledger> pilots;     // of the search for warm-ups

  [[nodiscard]] u32 stream() const { return *streams.rbegin(); }

  /// The index of the entry with these dynamics and this seed, which is made if it is new.
  std::size_t enter(const Point& point, const Protocol& protocol, u64 seed);

  /// In site updates, with those of the pilots.
  [[nodiscard]] double work_done() const;
  [[nodiscard]] double work_planned() const;

  [[nodiscard]] bool goals_reached() const;

 private:
  std::map<std::pair<Point::Identity, u64>, std::size_t> index_;
};

}  // namespace contraflow
