// What the commands with checkpoints do first.
#pragma once

#include "contraflow/errors.hpp"
#include "src/parse/parsed_job.hpp"
#include "src/simulation/simulation.hpp"

namespace contraflow {

/// Ranks may differ in their hardware settings, so one may refuse what the others take.
inline ParsedJob parse_on_each_rank(const Job& job, std::string_view command,
                                    const Control& control) {
  std::unique_ptr<ParsedJob> parsed;
  process_cluster()->on_each_rank(
      [&] { parsed = std::make_unique<ParsedJob>(job, command, control); });
  return std::move(*parsed);
}

/// The job of the resumed file, if there is one. `job` takes its spelling and its seed.
inline std::optional<ParsedJob> join_stored_job(ParsedJob& job, const Simulation& simulation) try {
  job.settings.seed = simulation.seed();
  const std::optional<std::string>& toml = simulation.stored_job();
  if (!toml) return std::nullopt;
  ParsedJob stored = ParsedJob::stored(*toml, job.command());
  job.respell_like(stored.settings);
  return stored;
} catch (const InputError& error) {
  simulation.refuse_resume(std::string("its own cannot be read (") + error.what() + ')');
}

inline std::optional<Report> earlier_report(Simulation& simulation) {
  std::optional<Report> report = simulation.earlier_report();
  if (report) complete_description(*report);
  return report;
}

}  // namespace contraflow
