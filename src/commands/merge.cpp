// The command `merge`.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>
#include <utility>

#include "contraflow/contraflow.hpp"
#include "src/base/control_calls.hpp"
#include "src/io/migrate.hpp"
#include "src/io/output_file.hpp"
#include "src/io/result_file.hpp"
#include "src/model/make_plan.hpp"
#include "src/model/same_values.hpp"
#include "src/observables/list.hpp"
#include "src/results/run_report.hpp"
#include "src/settings/parsed_job.hpp"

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

class Pool {
 public:
  /// Only finished replicas count.
  void add(RunState part, const std::filesystem::path& path) {
    std::vector<Point::Identity> spellings;
    for (PointRun& run : part.runs) {
      spellings.push_back(run.point.identity());
      matcher_.match(run.point);
    }
    for (ResultRow& row : part.rows) {
      matcher_.match(row.point);
      const PointRun& run = part.runs[row.run];
      if (run.replicas() == 0 || !shown_.insert(row.point.values()).second) continue;
      const auto identity = run.point.identity();
      if (!origins_.contains(identity)) {
        origins_[identity] = {state_.add(run), path};
        state_.runs.back().goal = 0;
        state_.runs.back().superseded = run.superseded;
      }
      state_.rows.push_back({row.point, origins_[identity].run});
    }
    for (std::size_t index = 0; index < part.runs.size(); ++index) {
      PointRun& run = part.runs[index];
      if (run.replicas() == 0) continue;
      add_run(run,
              {path, run.pooled_replicas == 0 ? std::optional(spellings[index]) : std::nullopt});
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

  void add_run(PointRun& run, const Source& source) {
    const std::filesystem::path& path = source.path;
    const Origin& origin = origins_.at(run.point.identity());
    PointRun& pooled = state_.runs[origin.run];
    if (pooled.superseded.empty() != run.superseded.empty()) {
      const bool is_own = pooled.superseded.empty();
      throw InputError(fmt::format("cannot pool the point ({}): in {}, {}; leave that file out",
                                   describe(run.point), quoted(is_own ? path : origin.path),
                                   (is_own ? run : pooled).superseded));
    }
    // Only what all parts hold can be pooled. A part may lack counters that no flag asks for.
    ObservableSet kept = ~(left_out_[origin.run] |= run.outdated);
    for (const Definition* observable : all_observables()) {
      const Observable id = observable->id;
      if (!observable->is_offered && !(pooled.observation.wants(id) && run.observation.wants(id)))
        kept.reset(static_cast<u32>(id));
    }
    pooled.narrow_to(kept, run.is_watched);
    run.narrow_to(kept, pooled.is_watched);
    const std::string difference =
        first_difference(pooled, "in " + quoted(origin.path), run, "in " + quoted(path));
    if (!difference.empty())
      throw InputError(
          fmt::format("cannot pool the point ({}): {}", describe(run.point), difference));
    for (const u64 seed : seeds_of(run)) {
      std::vector<Source>& sources = counted_[{origin.run, seed}];
      for (const Source& earlier : sources) {
        if (earlier.spelling && source.spelling && earlier.spelling != source.spelling) continue;
        throw InputError(
            fmt::format("{} and {} hold the same replicas of the point ({}), from seed {}; they "
                        "would be counted twice",
                        quoted(earlier.path), quoted(path), describe(run.point), seed));
      }
      if (seed != pooled.seed && sources.empty()) pooled.pooled_seeds.push_back(seed);
      sources.push_back(source);
      seeds_.insert(seed);
    }
    // Pilots do not depend on the seed, so what one part knows of the warm-up holds for all.
    if (!run.awaits_pilots()) pooled.relaxation = std::max(pooled.relaxation, run.relaxation);
    renumber(run.sums.readings, pooled.replicas());
    if (pooled.replicas() == 0) {
      run.sums.paused.clear();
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
  std::map<Point::Identity, Origin> origins_;
  std::set<std::vector<double>> shown_;
  std::map<std::pair<std::size_t, u64>, std::vector<Source>> counted_;
  std::map<std::size_t, ObservableSet> left_out_;  // by run, since some part has outdated sums
  std::set<u64> seeds_;
};

}  // namespace

Report merge(const std::vector<std::filesystem::path>& files, const Job& job,
             const Control& control) {
  const ParsedJob parsed(job, "merge", control);
  const FreshOutput output(parsed.settings);
  Pool pool;
  std::string jobs;
  std::set<std::string> backends;
  bool has_overfull = false;
  for (const std::filesystem::path& path : files) {
    const ResultFile file(path);
    if (file.command() != "run" && file.command() != "merge") {
      throw InputError(fmt::format("{} was written by {}; only results of run can be merged",
                                   quoted(path), file.command()));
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
    pool.add(std::move(part), path);
    auto attributes = file.heading().attributes;
    jobs += (file.command() == "run" ? "[[merged]]\n" : "") + attributes["job"];
    backends.insert(attributes["backend"]);
  }
  if (pool.state().rows.empty())
    throw InputError("there is nothing to merge: no file holds a finished replica");
  if (has_overfull) notify(control, "the points whose vehicles do not fit are left out");
  Solver solver(pool.state(), {});
  Report report = report_runs(pool.state(), solver);
  parsed.describe(report);
  report.seeds = pool.seeds();
  report.attributes["job"] = jobs;
  report.attributes["backend"] = fmt::to_string(fmt::join(backends, " + "));
  complete_description(report);
  output.save(report, &pool.state());
  return report;
}

}  // namespace contraflow
