// The command `merge`.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ranges>
#include <set>
#include <utility>

#include "contraflow/contraflow.hpp"
#include "src/base/control_calls.hpp"
#include "src/base/text.hpp"
#include "src/model/make_plan.hpp"
#include "src/model/same_values.hpp"
#include "src/observables/list.hpp"
#include "src/parse/read_study.hpp"
#include "src/results/doubts.hpp"
#include "src/results/drift.hpp"
#include "src/results/run_report.hpp"
#include "src/results/warmup.hpp"
#include "src/storage/migrate.hpp"
#include "src/storage/output_file.hpp"
#include "src/storage/result_file.hpp"
#include "src/theory/corners.hpp"

namespace contraflow {
namespace {

std::vector<u64> seeds_of(const PointRun& run) {
  std::vector<u64> seeds = run.pooled_seeds;
  seeds.push_back(run.seed);
  return seeds;
}

/// Each file counts its replicas from zero.
void renumber(ReplicaReadings& readings, u64 first) {
  for (const auto& [replica, scalars] : std::exchange(readings.scalars, {}))
    readings.scalars[first++] = scalars;
}

/// Means over a relaxation depend on when they were taken. A run that found its own warm-up
/// withholds what is not steady.
bool is_steady(const PointRun& run) {
  return start_dependence(run.point, run.start).empty() &&
         (run.freedom.warmup || (!warmup_warning(run) && !drift_of(run)));
}

/// Steady runs have the same means, however long they and their warm-ups are, in groups or not.
Experiment with_times_of(const Experiment& model, Experiment run) {
  if (!wants_any(&ObservableTraits::lists_replicas, run.observation))
    run.is_multispin = model.is_multispin;
  const Schedule own = std::exchange(run.schedule, model.schedule);
  if (own.sweeps != model.schedule.sweeps) return run;
  run.schedule.frame_every = own.frame_every;
  run.schedule.log_frames = own.log_frames;
  return run;
}

class Pool {
 public:
  /// Only finished replicas count.
  void add(RunState part, const std::filesystem::path& path) {
    std::vector<Point::Identity> spellings;
    for (PointRun& run : part.runs) spellings.push_back(run.point.identity());
    for (std::size_t index = 0; index < part.runs.size(); ++index) {
      if (&part.shown(index) != &part.runs[index]) part.runs[index] = part.shown(index);
    }
    for (PointRun& run : part.runs) matcher_.match(run.point);
    for (ResultRow& row : part.rows) {
      matcher_.match(row.point);
      if (part.runs[row.run].replicas() > 0 && shown_.insert(row.point.values()).second)
        state_.rows.push_back({row.point, 0});
    }
    for (std::size_t index = 0; index < part.runs.size(); ++index) {
      PointRun& run = part.runs[index];
      if (run.replicas() == 0) continue;
      add_run(run,
              {path, run.pooled_replicas == 0 ? std::optional(spellings[index]) : std::nullopt});
    }
  }

  /// Gives each row its runs.
  void close() {
    for (ResultRow& row : state_.rows) {
      const std::vector<Origin>& origins = points_.at(row.point.identity()).origins;
      row.run = origins.front().run;
      for (const Origin& origin : origins | std::views::drop(1))
        row.further_runs.push_back(origin.run);
    }
  }

  [[nodiscard]] const RunState& state() const { return state_; }
  [[nodiscard]] std::vector<u64> seeds() const { return {seeds_.begin(), seeds_.end()}; }

 private:
  struct Origin {
    std::size_t run = 0;
    std::filesystem::path path;
  };

  /// Each spelling of a point has random numbers of its own. An earlier merge has forgotten which.
  struct Source {
    std::filesystem::path path;
    std::optional<Point::Identity> spelling;
  };

  struct PooledPoint {
    std::vector<Origin> origins;  // one for each warm-up, length and kind of replica
    ObservableSet left_out;       // since some part has outdated sums
    std::map<u64, std::vector<Source>> by_seed;
  };

  /// Only what all parts hold can be pooled. A part may lack counters that no flag asks for.
  void keep_common_sums(PooledPoint& point, PointRun& run) {
    ObservableSet kept = ~(point.left_out |= run.outdated);
    for (const Origin& origin : point.origins) {
      const PointRun& other = state_.runs[origin.run];
      for (const Definition* observable : all_observables()) {
        const Observable id = observable->id;
        if (id == Observable::attempts && !(other.is_multispin && run.is_multispin)) continue;
        if (!observable->is_offered && !(other.observation.wants(id) && run.observation.wants(id)))
          kept.reset(static_cast<u32>(id));
      }
    }
    run.narrow_to(kept, true);
    for (const Origin& origin : point.origins) state_.runs[origin.run].narrow_to(kept, true);
  }

  /// The run whose sums mean the same as this one's, which is made if there is none.
  PointRun& run_like(PooledPoint& point, const PointRun& run, const std::filesystem::path& path) {
    for (const Origin& origin : point.origins) {
      PointRun& pooled = state_.runs[origin.run];
      if (pooled.superseded.empty() != run.superseded.empty()) {
        const bool is_own = pooled.superseded.empty();
        throw InputError(fmt::format("cannot pool the point ({}): in {}, {}; leave that file out",
                                     describe(run.point), quoted(is_own ? path : origin.path),
                                     (is_own ? run : pooled).superseded));
      }
      const auto difference = [&](const Experiment& other) {
        return first_difference(pooled, "in " + quoted(origin.path), other, "in " + quoted(path));
      };
      if (difference(run).empty()) return pooled;
      std::string obstacle = difference(with_times_of(pooled, run));
      if (obstacle.empty() && !(is_steady(pooled) && is_steady(run))) {
        obstacle = fmt::format(
            "{}. That is allowed only if the point is steady, and in {} it still depends on its "
            "start; its warning there says what to change",
            difference(run), quoted(is_steady(run) ? origin.path : path));
      }
      if (!obstacle.empty())
        throw InputError(
            fmt::format("cannot pool the point ({}): {}", describe(run.point), obstacle));
    }
    Experiment fresh = run;
    fresh.goal = 0;
    point.origins.push_back({state_.append(fresh), path});
    state_.runs.back().superseded = run.superseded;
    return state_.runs.back();
  }

  void add_run(PointRun& run, const Source& source) {
    const std::filesystem::path& path = source.path;
    PooledPoint& point = points_[run.point.identity()];
    keep_common_sums(point, run);
    PointRun& pooled = run_like(point, run, path);
    pooled.narrow_to(~ObservableSet(), run.is_watched);
    run.narrow_to(~ObservableSet(), pooled.is_watched);
    for (const u64 seed : seeds_of(run)) {
      std::vector<Source>& sources = point.by_seed[seed];
      for (const Source& earlier : sources) {
        if (earlier.spelling && source.spelling && earlier.spelling != source.spelling) continue;
        throw InputError(
            fmt::format("{} and {} hold the same replicas of the point ({}), from seed {}; they "
                        "would be counted twice",
                        quoted(earlier.path), quoted(path), describe(run.point), seed));
      }
      if (seed != pooled.seed && std::ranges::count(pooled.pooled_seeds, seed) == 0)
        pooled.pooled_seeds.push_back(seed);
      sources.push_back(source);
      seeds_.insert(seed);
    }
    // Pilots do not depend on the seed, so what one part knows of the warm-up holds for all.
    if (!run.awaits_pilots()) pooled.relaxation = std::max(pooled.relaxation, run.relaxation);
    pooled.freedom = pooled.freedom | run.freedom;
    renumber(run.sums.readings, pooled.replicas());
    if (pooled.replicas() == 0) {
      run.sums.paused.clear();
      run.sums.warm = {};
      pooled.sums = std::move(run.sums);
      pooled.pooled_replicas = run.pooled_replicas;
    } else {
      pooled.sums.add_moments(run.sums.moments);
      pooled.sums.add_readings(std::move(run.sums.readings));
      pooled.pooled_replicas += run.replicas();
    }
    check_no_overflow(pooled.plan, pooled.replicas());
  }

  RunState state_;
  PointMatcher matcher_;
  std::map<Point::Identity, PooledPoint> points_;
  std::set<std::vector<double>> shown_;
  std::set<u64> seeds_;
};

}  // namespace

Report merge(const std::vector<std::filesystem::path>& files, const Job& job,
             const Control& control) {
  const Question question = read_question(job, "merge", control);
  const FreshOutput output(question.settings);
  Pool pool;
  std::string jobs;
  std::set<std::string> backends;
  bool has_overfull = false;
  for (const std::filesystem::path& path : files) {
    const ResultFile file(path);
    if (file.heading().command != "run" && file.heading().command != "merge") {
      throw InputError(fmt::format("{} was written by {}; only results of run can be merged",
                                   quoted(path), file.heading().command));
    }
    if (!file.heading().complete) {
      warn(control,
           fmt::format("{} is unfinished; only its finished replicas are merged", quoted(path)));
    }
    RunState part = file.state();
    ObservableSet outdated;
    for (const PointRun& run : part.runs)
      outdated |= run.replicas() > 0 ? run.outdated : ObservableSet();
    if (outdated.any())
      warn(control, fmt::format("{}: {}, so the merge leaves them out", quoted(path),
                                why_outdated(outdated)));
    if (file.rows() > part.rows.size()) has_overfull = true;
    if (const auto hopeless = std::ranges::count_if(
            part.runs, [](const PointRun& run) { return is_hopeless(run) && run.replicas() == 0; });
        hopeless > 0) {
      warn(control,
           fmt::format("{}: the merge leaves out {} without a warm-up, and so without values",
                       quoted(path), counted(hopeless, "point")));
    }
    pool.add(std::move(part), path);
    auto attributes = file.heading().attributes;
    jobs += (file.heading().command == "run" ? "[[merged]]\n" : "") + attributes["job"];
    backends.insert(attributes["backend"]);
  }
  if (pool.state().rows.empty())
    throw InputError("there is nothing to merge: no file holds a finished replica");
  pool.close();
  if (has_overfull) notify(control, "the points whose vehicles do not fit are left out");
  Solver solver(pool.state(), {});
  Report report = report_runs(pool.state(), solver);
  describe(question, report);
  report.seeds = pool.seeds();
  report.attributes["job"] = jobs;
  report.attributes["backend"] = fmt::to_string(fmt::join(backends, " + "));
  complete_description(report);
  output.save(report, &pool.state());
  return report;
}

}  // namespace contraflow
