// What a report says about how it came to be.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "contraflow/contraflow.hpp"
#include "src/base/text.hpp"
#include "src/parse/parsed_job.hpp"
#include "src/parse/request.hpp"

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
void add_asked_values(const Settings& settings, Report& report) {
  for (const auto& [name, values] : {std::pair{"density_asked", &settings.density},
                                     {"truck_density_asked", &settings.truck_density},
                                     {"narrowness_asked", &settings.narrowness}}) {
    for (const double value : *values) {
      std::string& list = report.attributes[name];
      list += fmt::format("{}{}", list.empty() ? "" : " ", value);
    }
  }
}

}  // namespace

std::string version() { return CONTRAFLOW_VERSION; }

void ParsedJob::describe(Report& report) const {
  report.command = command();
  if (settings.seed) report.seeds = {*settings.seed};
  report.attributes["program_version"] = version();
  report.attributes["job"] = full_toml();
  add_asked_values(as_read_, report);
  if (!is_among(command(), "run exact cusp coexistence")) return;

  std::vector<std::string_view> names;
  std::vector<std::string> entries;
  for (const Parameter* axis : axes()) {
    std::vector<std::string> labels;
    for (const double value : axis->list.get(as_read_)) labels.push_back(label_of(*axis, value));
    if (labels.size() < 2 && !request().is_scan(axis->name)) continue;
    names.push_back(axis->name);
    entries.push_back(fmt::format("[\"{}\", [{}]]", flag_of(*axis), fmt::join(labels, ", ")));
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
      add_asked_values(ParsedJob::stored(std::string(line), "run").settings, report);
    } catch (const InputError&) {
      continue;  // the plots then take the simulated densities
    }
  }
}

}  // namespace contraflow
