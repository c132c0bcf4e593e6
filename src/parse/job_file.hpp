// Job files: TOML whose keys are the flags' names.
#pragma once

#include "contraflow/job.hpp"

namespace contraflow {

Job read_job(const std::filesystem::path& path);

inline constexpr std::array settings_that_name_files{"start-from", "link-rates"};

/// Points one of those at the file beside the job, if there is one. Returns a warning if the
/// working directory has another of that name.
std::string look_beside(const std::filesystem::path& job_file, std::string_view setting, Job& job);

std::string to_toml(const Job& job);
Job from_toml(const std::string& written);

}  // namespace contraflow
