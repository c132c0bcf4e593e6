#include "src/parse/command_job.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "src/base/control_calls.hpp"
#include "src/base/text.hpp"
#include "src/observables/list.hpp"
#include "src/parse/job_file.hpp"
#include "src/parse/options.hpp"
#include "src/parse/read_study.hpp"

namespace contraflow {
namespace {

std::string steady_observables(const Setting& observe, std::vector<std::string>& left_out) {
  if (observe.text().empty()) return {};
  const Definitions offered = offered_observables();
  const std::vector<std::string_view> names = names_of(offered);
  std::vector<std::string_view> kept;
  for (const std::size_t index : observe.choices(names)) {
    if (offered[index]->needs_run) {
      left_out.push_back(fmt::format("observe {}", names[index]));
    } else {
      kept.push_back(names[index]);
    }
  }
  return fmt::to_string(fmt::join(kept, ","));
}

/// The job's `output` holds the simulation, which the theory must never replace.
void keep_theory_part(CommandJob& chosen) {
  Job written = chosen.job;
  if (is_spelt_out(trim(written.get("start").value_or(""))) || written.get("start-from")) {
    Question run = read_question(written, "run");
    take_given_start(run, *given_configurations(run.settings));
    for (const Axis& axis : run.axes) {
      if (const std::vector<double> held = axis.parameter->list.get(run.settings);
          held != axis.values)
        written.set(axis.parameter->name, argument_of(*axis.parameter, held));
    }
  }
  Job kept;
  std::vector<std::string> left_out;
  for (const auto& [name, text] : written.settings()) {
    if (!find_option(name).serves("exact") || name == "output" || name == "overwrite") {
      left_out.push_back(name);
    } else {
      kept.set(name, name == "observe" ? steady_observables({name, text}, left_out)
                                       : *written.find(name));
    }
  }
  chosen.job = kept;
  if (!left_out.empty())
    chosen.notice = fmt::format("exact leaves out the job's {}", fmt::join(left_out, ", "));
}

}  // namespace

void CommandJob::announce(const Control& control) const {
  for (const std::string& warning : warnings) warn(control, warning);
  if (!notice.empty()) notify(control, notice);
}

CommandJob job_for(std::string_view command, const std::optional<std::filesystem::path>& file,
                   const Job& flags) {
  CommandJob chosen{file ? read_job(*file) : Job{}};
  for (const char* setting : settings_that_name_files) {
    const std::string& rival = find_option(setting).rival;
    if (!file || flags.get(setting) || (!rival.empty() && flags.get(rival))) continue;
    if (const std::string warning = look_beside(*file, setting, chosen.job); !warning.empty())
      chosen.warnings.push_back(warning);
  }
  if (command == "exact") keep_theory_part(chosen);
  chosen.job.override_with(flags);
  std::vector<std::string> overruled;
  for (const char* name : {"replicas", "sweeps", "start", "warmup"}) {
    // An entry need not have the sweeps, which follow an x.
    const std::string entries = chosen.job.get("per-point").value_or("");
    if (name == std::string_view("sweeps") && entries.find('x') == std::string::npos) continue;
    if (!entries.empty() && flags.get(name)) overruled.push_back(fmt::format("--{}", name));
  }
  if (!overruled.empty()) {
    chosen.warnings.push_back(
        fmt::format("the job's per-point overrules {}; remove that line from the job",
                    fmt::join(overruled, " and ")));
  }
  return chosen;
}

}  // namespace contraflow
