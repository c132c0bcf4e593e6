// All that a command has computed, and all that it means to: the content of a checkpoint.
#pragma once

#include <deque>
#include <memory>

#include "src/base/warning.hpp"
#include "src/model/configurations.hpp"
#include "src/model/make_plan.hpp"
#include "src/results/point_sums.hpp"

namespace contraflow {

/// What pilot rings say of a run's warm-up.
enum class Relaxation : u8 {
  unchecked,  // there was no need, or no time yet
  finding,    // the warm-up is not known yet
  checking,   // it was given
  reached,
  missed,   // the given one is too short
  partial,  // the search gave up, but the flows had settled
  capped,   // it gave up
  held      // it did so since each start keeps its own state, as on a bridge that one species holds
};
inline constexpr std::array<std::string_view, 8> relaxation_names{
    "unchecked", "finding", "checking", "reached", "missed", "partial", "capped", "held"};

/// What a run remembers from one round to the next, each of which begins its sums anew.
struct Course {
  u64 found_warmup = 0;     // by the pilots
  double budget = 0;        // in nominal seconds; zero until the first round is planned
  double earlier_work = 0;  // in site updates
  bool has_gone_on = false;
};

/// An experiment, what the engines make of it, and what they have found so far.
struct PointRun : Experiment {
  explicit PointRun(const Experiment& experiment);

  OwnedPlan plan;
  std::vector<SlotPair> products;
  PointSums sums;
  Relaxation relaxation = Relaxation::unchecked;
  Course course;
  // After a merge, the moments also hold other runs.
  std::vector<u64> pooled_seeds;
  u64 pooled_replicas = 0;

  ObservableSet outdated{};  // an earlier version's sums, which mean something else than today's
  std::string superseded{};  // if all of its sums do, why; they then join only others like them

  /// Keeps only those of its observables, and the watch only if `keeps_watch`. Unfinished replicas
  /// are dropped.
  void narrow_to(ObservableSet kept, bool keeps_watch);

  [[nodiscard]] u64 replicas() const { return sums.done.size() + pooled_replicas; }
  [[nodiscard]] bool is_done() const { return sums.done.size() >= goal; }
  [[nodiscard]] Measurements measured() const {
    return {*this,
            plan,
            {plan.tally.slots, products, sums.moments, replicas()},
            sums.trajectories,
            sums.readings};
  }
  /// Without records, and pointing at this run.
  [[nodiscard]] Batch batch(ReplicaRange replicas = {}) const {
    return {&plan,
            products,
            static_cast<u32>(replicas.first),
            static_cast<u32>(replicas.size()),
            0,
            plan.schedule.end()};
  }
  /// In site updates, with those of earlier rounds.
  [[nodiscard]] double work_done() const;
  [[nodiscard]] bool awaits_pilots() const {
    return relaxation == Relaxation::finding || relaxation == Relaxation::checking;
  }
};

/// One line of the results. Several can show the same run: RSU at different eta, for one.
struct ResultRow {
  Point point;
  std::size_t run;
  std::vector<std::size_t> further_runs{};  // after a merge: those of other warm-ups or lengths
};

class RunState {
 public:
  RunState() = default;
  // Never copied: batches point at the runs' plans.
  // NOLINTNEXTLINE(performance-noexcept-move-constructor): a deque's allocates
  RunState(RunState&&) = default;
  RunState& operator=(RunState&&) = default;
  ~RunState() = default;

  std::deque<PointRun> runs;
  std::vector<ResultRow> rows;
  std::shared_ptr<const Configurations> given_start;  // a file keeps it in its job
  std::unique_ptr<RunState> pilots;                   // of the search for warm-ups
  std::unique_ptr<RunState> shorter;                  // the runs that longer ones will replace

  /// The index of the run with these dynamics and this seed, which is made if it is new. Its goal
  /// can only grow.
  std::size_t add(const Experiment& experiment);
  /// Always a new run: a merge may hold several of one point and seed.
  std::size_t append(const Experiment& experiment);

  /// Begins a run anew as a `longer` one of the same point and seed. It keeps what the pilots
  /// found, and its warm rings if they are still the same. A run that only ends a round, and was
  /// never a result, leaves a more precise one standing in.
  void lengthen(std::size_t index, const Experiment& longer, bool is_next_round = false);

  /// Goes back to the run that shown() gives.
  void take_back_lengthening(std::size_t index);

  /// The run itself, or the shorter one that stands in for it until it has measured as much.
  [[nodiscard]] const PointRun& shown(std::size_t index) const;

  /// In site updates, with those of the pilots.
  [[nodiscard]] double work_done() const;
  [[nodiscard]] double work_planned() const;

  [[nodiscard]] bool goals_reached() const;
  /// Pilots and the rings of the searches are never lengthened, and so have no course.
  [[nodiscard]] bool has_courses() const { return !rows.empty(); }

 private:
  [[nodiscard]] const PointRun& better_known(std::size_t index) const;

  std::map<std::pair<Point::Identity, u64>, std::size_t> index_;
};

/// Empty if the two can be pooled; else like "--sweeps is 100 in the file but 200 here".
std::string first_difference(const Experiment& one, std::string_view where_one,
                             const Experiment& other, std::string_view where_other);

}  // namespace contraflow
