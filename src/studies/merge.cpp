// The command `merge`.
#include <fmt/format.h>

#include <set>

#include "contraflow/contraflow.hpp"
#include "src/io/output_file.hpp"
#include "src/io/result_file.hpp"
#include "src/job/doubts.hpp"
#include "src/model/workload.hpp"
#include "src/report/provenance.hpp"
#include "src/studies/run_report.hpp"

namespace contraflow {
namespace {

std::vector<u64> seeds_of(const Entry& entry) {
  std::vector<u64> seeds = entry.pooled_seeds;
  seeds.push_back(entry.seed);
  return seeds;
}

class Pool {
 public:
  Pool() { ledger_.streams.clear(); }

  /// Only finished replicas count.
  void add(Ledger part, const std::filesystem::path& path) {
    ledger_.streams.merge(part.streams);
    for (const LedgerRow& row : part.rows) {
      const Entry& entry = part.entries[row.entry];
      if (entry.replicas() == 0 || !shown_.emplace(row.point.identity(), row.point.eta).second)
        continue;
      const auto identity = entry.point.identity();
      if (!origins_.contains(identity))
        origins_[identity] = {ledger_.enter(entry.point, entry.protocol, entry.seed), path};
      ledger_.rows.push_back({row.point, origins_[identity].entry});
    }
    for (Entry& entry : part.entries) {
      if (entry.replicas() > 0) add_entry(entry, path);
    }
  }

  [[nodiscard]] const Ledger& ledger() const { return ledger_; }
  [[nodiscard]] std::vector<u64> seeds() const { return {seeds_.begin(), seeds_.end()}; }

 private:
  struct Origin {
    std::size_t entry = 0;
    std::filesystem::path path;
  };

  void add_entry(Entry& entry, const std::filesystem::path& path) {
    const Origin& origin = origins_.at(entry.point.identity());
    Entry& pooled = ledger_.entries[origin.entry];
    const std::string difference = first_difference(pooled.protocol, "in " + quoted(origin.path),
                                                    entry.protocol, "in " + quoted(path));
    if (!difference.empty())
      throw InputError(
          fmt::format("cannot pool the point ({}): {}", describe(entry.point), difference));
    for (const u64 seed : seeds_of(entry)) {
      const auto [counted, is_new] = counted_.try_emplace({origin.entry, seed}, path);
      if (!is_new) {
        throw InputError(
            fmt::format("{} and {} hold the same replicas of the point ({}), from seed {}; they "
                        "would be counted twice",
                        quoted(counted->second), quoted(path), describe(entry.point), seed));
      }
      if (seed != pooled.seed) pooled.pooled_seeds.push_back(seed);
      seeds_.insert(seed);
    }
    // Pilots do not depend on the seed, so what one part knows of the warm-up holds for all.
    if (!entry.awaits_pilots()) pooled.relaxation = std::max(pooled.relaxation, entry.relaxation);
    if (pooled.replicas() == 0) {
      entry.account.paused.clear();
      pooled.account = std::move(entry.account);
      pooled.pooled_replicas = entry.pooled_replicas;
    } else {
      pooled.account.add_moments(entry.account.moments);
      pooled.pooled_replicas += entry.replicas();
    }
    check_no_overflow(pooled.workload.plan, pooled.replicas());
  }

  Ledger ledger_;
  std::map<Point::Identity, Origin> origins_;
  std::set<std::pair<Point::Identity, double>> shown_;
  std::map<std::pair<std::size_t, u64>, std::filesystem::path> counted_;
  std::set<u64> seeds_;
};

}  // namespace

Report merge(const std::vector<std::filesystem::path>& files, const Job& job,
             const Control& control) {
  const Request request(job, "merge");
  announce_doubts(request, control);
  const FreshOutput output(request);
  Pool pool;
  std::string jobs;
  std::set<std::string> backends;
  for (const std::filesystem::path& path : files) {
    const ResultFile file(path);
    if (file.command() != "run" && file.command() != "merge") {
      throw InputError(fmt::format("{} was written by {}; only results of run can be merged",
                                   quoted(path), file.command()));
    }
    if (!file.heading().complete && control.on_notice) {
      control.on_notice(fmt::format(
          "warning: {} is unfinished; only its finished replicas are merged", quoted(path)));
    }
    pool.add(file.ledger(), path);
    auto attributes = file.heading().attributes;
    jobs += (file.command() == "run" ? "[[merged]]\n" : "") + attributes["job"];
    backends.insert(attributes["backend"]);
  }
  if (pool.ledger().rows.empty())
    throw InputError("there is nothing to merge: no file holds a finished replica");
  Report report = describe_run(pool.ledger());
  add_provenance(request, std::nullopt, report);
  report.seeds = pool.seeds();
  report.attributes["job"] = jobs;
  report.attributes["backend"] = fmt::to_string(fmt::join(backends, " + "));
  output.save(report, &pool.ledger());
  return report;
}

}  // namespace contraflow
