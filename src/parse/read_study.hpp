// From a job to a question and a study, and back. All of these throw InputError.
#pragma once

#include "contraflow/control.hpp"
#include "contraflow/report.hpp"
#include "src/study/study.hpp"

namespace contraflow {

/// `control` is warned of what may not say what was meant.
Question read_question(const Job& job, std::string_view command, const Control& control = {});

/// From the files that the settings name, or from the settings themselves.
std::shared_ptr<const Configurations> given_configurations(const Settings& settings);
std::vector<double> given_link_rates(const Settings& settings);

/// With its data, and with a fresh seed if it needs one and has none.
Study read_study(const Job& job, std::string_view command, const Control& control = {});

/// From and to the TOML that a result file or a saved ensemble holds.
Study stored_study(const std::string& toml, std::string_view command);
std::string stored_job(const Question& question);

/// An ensemble's after a quench.
Study quenched(const Study& ensemble, const Job& changes);

/// The job that repeats the command. It has the fixed defaults, and nothing that only concerns the
/// output or a time limit.
Job job_of(const Question& question);

/// Adds the command, the program's version, the seed, the job and what it scans. `per_point` is for
/// a run that has grown.
void describe(const Question& question, Report& report,
              const std::vector<PointEntry>& per_point = {});

/// For merges and early files: adds the densities and the narrowness that their jobs asked for.
void complete_description(Report& report);

}  // namespace contraflow
