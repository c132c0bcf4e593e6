// What a report says about how it came to be.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "contraflow/contraflow.hpp"
#include "src/base/text.hpp"
#include "src/parse/job_file.hpp"
#include "src/parse/options.hpp"
#include "src/parse/read_study.hpp"

namespace contraflow {
namespace {

/// As JSON that Python reads with the right type. What fmt's own flag for the decimal point gives
/// depends on its version.
std::string label_of(const Parameter& parameter, double value) {
  if (std::isinf(value) || (parameter.name == "sites" && value == infinite_sites))
    return "Infinity";
  const std::string text = text_of(parameter, value);
  if (!parameter.names.empty()) return '"' + text + '"';
  return parameter.member.kind == Parameter::Kind::real && is_digits(text) ? text + ".0" : text;
}

/// The columns do not tell what was asked for: each size rounds a density in its own way, and beta
/// always stands beside the narrowness.
void add_asked_values(const Question& question, Report& report) {
  for (const auto& [parameter, values, is_scan] : question.axes) {
    if (parameter->stands_for.empty() || values.empty()) continue;
    std::string& list = report.attributes[fmt::format("{}_asked", parameter->name)];
    list += fmt::format("{}{}", list.empty() ? "" : " ", fmt::join(values, " "));
  }
}

std::string text_of_entries(const std::vector<PointEntry>& entries) {
  std::vector<std::string> texts;
  for (const auto& [replicas, sweeps, start, warmup, pair_x, is_multispin] : entries) {
    texts.push_back(fmt::format("{}{}{} {} {}{}{}", replicas, is_multispin ? "g" : "",
                                sweeps ? fmt::format("x{}", *sweeps) : "",
                                start_names[static_cast<u32>(start)],
                                warmup ? fmt::to_string(*warmup) : "auto",
                                pair_x.empty() ? "" : " ", fmt::join(pair_x, " ")));
  }
  return fmt::to_string(fmt::join(texts, "; "));
}

}  // namespace

std::string version() { return CONTRAFLOW_VERSION; }

Job job_of(const Question& question) {
  Job job;
  for (const Option& option : all_options()) {
    const std::optional<Argument> value = option.field.write(question.settings);
    if (value && option.serves(question.command) &&
        !is_among(option.name, "output overwrite format max-time"))
      job.set(option.name, *value);
  }
  for (const auto& [parameter, values, is_scan] : question.axes) {
    const Argument* const spelt = question.spellings.find(parameter->name);
    const Parameter* const rival = rival_of(*parameter);
    // A range is shorter than its values, and a list of one value is still a scan.
    if (is_scan && values == parameter->list.get(question.settings))
      job.set(parameter->name, *spelt);
    if (is_original(*parameter) && parameter->fallback && !job.get(parameter->name) &&
        (rival == nullptr || !job.get(rival->name)) &&
        (!parameter->road || is_on(Road::ring, question.settings)))
      job.set(parameter->name, argument_of(*parameter, {parameter->fallback.value_or(0)}));
  }
  return job;
}

void describe(const Question& question, Report& report, const std::vector<PointEntry>& per_point) {
  report.command = question.command;
  if (question.settings.seed) report.seeds = {*question.settings.seed};
  report.attributes["program_version"] = version();
  Job job = job_of(question);
  if (!per_point.empty()) job.set("per-point", text_of_entries(per_point));
  report.attributes["job"] = to_toml(job);
  add_asked_values(question, report);
  if (!is_among(question.command, "run exact cusp coexistence")) return;

  std::vector<std::string_view> names;
  std::vector<std::string> entries;
  for (const auto& [parameter, values, is_scan] : question.axes) {
    if (!is_scan) continue;
    std::vector<std::string> labels;
    for (const double value : values) labels.push_back(label_of(*parameter, value));
    names.push_back(parameter->name);
    entries.push_back(fmt::format("[\"{}\", [{}]]", flag_of(*parameter), fmt::join(labels, ", ")));
  }
  report.attributes["scanned"] = fmt::to_string(fmt::join(names, " "));
  report.attributes["grid"] = fmt::format("[{}]", fmt::join(entries, ", "));
}

void complete_description(Report& report) {
  auto& attributes = report.attributes;
  const auto is_asked = [](const auto& attribute) { return attribute.first.ends_with("_asked"); };
  if (!attributes.contains("job") || std::ranges::any_of(attributes, is_asked)) return;
  for (const std::string_view line : split(attributes["job"], '\n')) {
    // Line by line, since a merge holds several jobs, and the rest of them need not be valid today.
    if (!is_among(line.substr(0, line.find(" = ")), "density truck-density narrowness")) continue;
    try {
      add_asked_values(read_question(from_toml(std::string(line)), "run"), report);
    } catch (const InputError&) {
      continue;  // the plots then take the simulated densities
    }
  }
}

}  // namespace contraflow
