// From the command line to a job.
#pragma once

#include <optional>
#include <vector>

#include "src/parse/command_job.hpp"

namespace contraflow {

struct Invocation : CommandJob {
  std::string command;
  std::vector<std::filesystem::path> files;  // of `show` and `merge`
};

inline bool takes_checkpoints(const std::string& command) {
  return command == "run" || command == "cusp" || command == "coexistence";
}

/// Whether ranks would share the work. It is needed before they can share a refusal.
bool asks_to_simulate(int count, const char* const* arguments);

/// Empty if the user only asked for help or the version, which is then printed. Throws InputError.
std::optional<Invocation> parse_arguments(int count, const char* const* arguments);

}  // namespace contraflow
