// Job files: TOML whose keys are the flags' names.
#pragma once

#include "contraflow/job.hpp"

namespace contraflow {

/// Brackets tell a model setting's list of one value from that value.
enum class Lists : char { plain, bracketed };

Job read_job(const std::filesystem::path& path, Lists lists);

inline constexpr std::array settings_that_name_files{"start-from", "link-rates"};

/// Points one of those at the file beside the job, if there is one. Returns a warning if the
/// working directory has another of that name.
std::string look_beside(const std::filesystem::path& job_file, std::string_view setting, Job& job);

std::string to_toml(const Job& job);
Job from_toml(const std::string& written, Lists lists = Lists::plain);

}  // namespace contraflow
