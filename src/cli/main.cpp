#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <iostream>

#include "contraflow/contraflow.hpp"
#include "src/base/stop_signals.hpp"
#include "src/cli/agreement.hpp"
#include "src/cli/arguments.hpp"
#include "src/cli/launcher.hpp"
#include "src/parse/values.hpp"
#include "src/print/formats.hpp"
#include "src/print/progress_printer.hpp"
#include "src/simulation/unneeded_gpus.hpp"

namespace contraflow {
namespace {

enum ExitStatus : u8 { done = 0, failed = 1, bad_input = 2, stopped_early = 3 };

bool is_under_nohup = false;

/// UCX, which MPI may bring along, takes SIGHUP as it is loaded. This section runs before that.
[[gnu::used, gnu::section(".preinit_array")]] void (*const look_for_nohup)() = [] {
  struct sigaction inherited{};
  sigaction(SIGHUP, nullptr, &inherited);
  is_under_nohup = inherited.sa_handler == SIG_IGN;
};

/// Only for commands that have a checkpoint to write. They last until the process ends, since a
/// batch system may send its signal again.
void stop_on_signals() {
  // A shell starts background jobs with SIGINT ignored, and libraries take signals for themselves.
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU})
    std::signal(signal, SIG_DFL);
  std::signal(SIGHUP, is_under_nohup ? SIG_IGN : SIG_DFL);
  static const StopSignals caught(StopSignals::Afterwards::go_on);
  // A file-size limit must fail the write, and not end the process.
  std::signal(SIGXFSZ, SIG_IGN);
}

Report call(const Invocation& invocation, const Control& control) {
  const std::string& command = invocation.command;
  const Job& job = invocation.job;
  invocation.announce(control);
  if (command == "run") return run(job, control);
  if (command == "exact") return exact(job, control);
  if (command == "cusp") return cusp(job, control);
  if (command == "coexistence") return coexistence(job, control);
  if (command == "bench") return bench(job, control);
  if (command == "merge") return merge(invocation.files, job, control);
  if (command == "show") return load(invocation.files.front());
  return selftest(job, control);
}

void print_results(const Report& report, Format format) {
  print(report, format, output_width(), std::cout);
  // What stopped the run may have been the loss of its terminal or pipe.
  if (!std::cout.flush() && (report.complete || !StopSignals::have_come()))
    throw std::runtime_error("cannot write the results to standard output");
  // A table shows its warnings itself; other formats go to programs, which may not look.
  if (format == Format::table) return;
  const auto count_warnings = [](const Table& table, const char* rows) {
    const Column* warnings = table.find("warnings");
    if (warnings == nullptr) return;
    const auto warned = std::ranges::count_if(warnings->values, [](const Value& value) {
      const auto* texts = std::get_if<std::vector<std::string>>(&value);
      return texts != nullptr && !texts->empty();
    });
    if (warned > 0)
      std::cerr << "warning: " << warned << " of " << table.rows() << ' ' << rows
                << " carry warnings\n";
  };
  count_warnings(report.points, "points");
  count_warnings(report.extrapolations, "extrapolations");
}

ExitStatus status_of(const Invocation& invocation, const Report& report) {
  for (std::size_t row = 0; invocation.command == "selftest" && row < report.points.rows(); ++row) {
    if (std::get<std::string>(report.points.at(row, "result")) == "FAILED") return failed;
  }
  return report.complete || invocation.command == "show" ? done : stopped_early;
}

ExitStatus execute(const Invocation& invocation, Cluster& cluster, ProgressPrinter& printer) {
  const auto format = static_cast<Format>(
      Setting("format", invocation.job.get("format").value_or("table")).choice(format_names));
  const bool speaks = cluster.place().rank == 0;
  if (launched_rank() > 0 && !takes_checkpoints(invocation.command)) {
    std::cerr << "rank " << launched_rank() << " leaves " << invocation.command << " to rank 0; "
              << way_to_run_alone << '\n';
    return done;
  }
  if (const auto warning = idle_cores_warning();
      warning && speaks && takes_checkpoints(invocation.command) && !invocation.job.get("threads"))
    printer.say("warning: " + *warning);
  Control control = speaks ? printer.control() : Control{};
  control.should_stop = StopSignals::have_come;
  if (takes_checkpoints(invocation.command)) stop_on_signals();
  try {
    const Report report = call(invocation, control);
    printer.clear();
    if (report.complete) std::signal(SIGPIPE, SIG_DFL);  // all is saved, so `| head` may end us
    if (speaks) print_results(report, format);
    const ExitStatus status = status_of(invocation, report);
    if (speaks && status == stopped_early) {
      std::cerr << (invocation.job.get("output")
                        ? "stopped early; the same command resumes\n"
                        : "stopped early; without -o there is no checkpoint\n");
    }
    return status;
  } catch (const SaveError& error) {
    printer.clear();
    print_results(error.report(), format);
    throw;
  }
}

ExitStatus serve(int count, char** arguments) {
  ProgressPrinter printer([](const std::string& text) { std::cerr << text; },
                          isatty(STDERR_FILENO) != 0, terminal_width(STDERR_FILENO));
  std::unique_ptr<Cluster> cluster = std::make_unique<Cluster>();
  try {
    if (asks_to_simulate(count, arguments)) cluster = join_cluster();
    process_cluster() = cluster.get();
    std::optional<Invocation> invocation;
    cluster->on_each_rank([&] { invocation = parse_arguments(count, arguments); });
    require_agreement(invocation, *cluster);
    return invocation ? execute(*invocation, *cluster, printer) : done;
  } catch (const InputError& error) {
    // Ranks share their refusals, so all of them arrive here.
    if (cluster->place().rank == 0) printer.say(std::string("error: ") + error.what());
    return bad_input;
  } catch (const std::exception& error) {
    const bool lacks_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    printer.say(std::string("error: ") + (lacks_memory ? "out of memory" : error.what()));
    cluster->abort(failed);
    return failed;
  }
}

}  // namespace
}  // namespace contraflow

int main(int count, char** arguments) {
  const int status = contraflow::serve(count, arguments);
  if (!contraflow::has_left_a_gpu_starting()) return status;
  std::fflush(nullptr);
  std::_Exit(status);
}
