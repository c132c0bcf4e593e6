// The job of a command, from a job file and the flags or keywords that override it.
#pragma once

#include <vector>

#include "contraflow/control.hpp"
#include "contraflow/job.hpp"

namespace contraflow {

struct CommandJob {
  Job job;
  std::vector<std::string> warnings{};  // of what could be read in two ways
  std::string notice{};                 // of what was left out

  void announce(const Control& control) const;
};

/// `exact` takes from the file what describes the steady state, so that it can read a run's job.
CommandJob job_for(std::string_view command, const std::optional<std::filesystem::path>& file,
                   const Job& flags);

}  // namespace contraflow
