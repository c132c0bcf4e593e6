#include "src/cli/launcher.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <future>

#include "src/base/cores.hpp"
#include "src/base/terminal.hpp"
#include "src/base/text.hpp"

namespace contraflow {
namespace {

const char* variable(const char* name) {
  return std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
}

/// The first that is set.
std::optional<long> number_in(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (variable(name) != nullptr) return std::strtol(variable(name), nullptr, 10);
  }
  return std::nullopt;
}

/// The shell of `srun --pty` has a task's variables, but the other tasks do not run what is typed.
bool runs_alone() {
  const char* const wish = variable("CONTRAFLOW_MPI");
  return (wish != nullptr && is_among(lower_case(wish), "off 0 no false")) ||
         (variable("SLURM_PTY_PORT") != nullptr && isatty(STDIN_FILENO) != 0);
}

std::optional<long> told_rank() {
  const auto rank = number_in(
      {"OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID"});
  return rank || variable("SLURM_STEP_NUM_TASKS") == nullptr ? rank : number_in({"SLURM_PROCID"});
}

/// A thread that asks for all cores gets those that its job may use.
int allowed_cores() {
  return std::async(std::launch::async,
                    [] {
                      cpu_set_t all;
                      std::memset(&all, 0xff, sizeof all);
                      sched_setaffinity(0, sizeof all, &all);
                      return bound_cores();
                    })
      .get();
}

}  // namespace

std::size_t output_width() {
  return variable("OMPI_COMM_WORLD_RANK") != nullptr ? any_width : terminal_width(STDOUT_FILENO);
}

long launched_rank() { return runs_alone() ? 0 : told_rank().value_or(0); }

Company launched_company() {
  if (runs_alone()) return Company::none;
  const auto ranks = number_in(
      {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"});
  if (ranks > 1 || told_rank() > 0) return Company::certain;
  return !ranks && told_rank() ? Company::possible : Company::none;
}

std::optional<std::string> idle_cores_warning() {
  const auto ranks = number_in({"OMPI_COMM_WORLD_LOCAL_SIZE"});
  if (!ranks) return std::nullopt;
  const long used = bound_cores() * *ranks;
  if (used >= allowed_cores()) return std::nullopt;
  return fmt::format(
      "Open MPI has bound the ranks to {} of this node's {} cores, so the others stay idle; give "
      "mpirun --bind-to none, or more ranks",
      used, allowed_cores());
}

}  // namespace contraflow
