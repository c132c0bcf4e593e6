// A job as the commands see it: read once, into types.
#pragma once

#include <memory>

#include "contraflow/control.hpp"
#include "contraflow/job.hpp"
#include "contraflow/report.hpp"
#include "src/model/point.hpp"

namespace contraflow {

class Request;

class ParsedJob {
 public:
  /// Throws InputError. `control` is warned of what may not say what was meant.
  ParsedJob(const Job& job, std::string_view command, const Control& control = {});
  /// From the TOML that a result file or a saved ensemble holds.
  static ParsedJob stored(const std::string& toml, std::string_view command);

  /// What a command changes here, such as the seed that it draws, also goes into full_job().
  Settings settings;

  [[nodiscard]] const std::string& command() const;
  /// The text, for the messages of this folder.
  [[nodiscard]] const Request& request() const { return *request_; }
  /// The parameters that this command can scan, each followed by any other way to give it.
  [[nodiscard]] std::vector<const Parameter*> axes() const;

  /// Values that differ from those of `stored` only by rounding become those, to the last bit.
  void respell_like(const Settings& stored);

  [[nodiscard]] Job changes() const;
  /// With the fixed defaults, and in the user's spelling. It repeats the command.
  [[nodiscard]] Job full_job() const;
  [[nodiscard]] std::string full_toml() const;
  /// Adds the command, the program's version, the seed, the job and what it scans.
  void describe(Report& report) const;

 private:
  std::shared_ptr<const Request> request_;
  Settings as_read_;
};

/// Those given, or else the default.
std::vector<double> values_of(const Parameter& parameter, const Settings& settings);
/// Whether any point has this road.
bool is_on(Road road, const Settings& settings);
/// From beta or the narrowness.
std::vector<double> betas_of(const Settings& settings);

/// Adds what the plots and the table need to know of the job, from the jobs that a report holds.
void complete_description(Report& report);

/// An ensemble's job after a quench. Throws InputError.
ParsedJob quenched(const ParsedJob& ensemble, const Job& changes);

}  // namespace contraflow
