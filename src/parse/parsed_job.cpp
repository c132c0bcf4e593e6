#include "src/parse/parsed_job.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "contraflow/errors.hpp"
#include "src/base/control_calls.hpp"
#include "src/model/same_values.hpp"
#include "src/observables/list.hpp"
#include "src/parse/input_warnings.hpp"
#include "src/parse/job_file.hpp"

namespace contraflow {
namespace {

void check_combinations(const Request& request, const Settings& settings) {
  for (const Parameter& parameter : parameters) {
    if (!parameter.road || !request.has(parameter.name) || is_on(*parameter.road, settings))
      continue;
    request[flag_of(parameter)].refuse(
        parameter.road == Road::open
            ? "a ring has no ends; it needs --road open"
            : "vehicles come and go on an open road; give --car-entry and --truck-entry instead");
  }
  if (const std::vector<double> ends = betas_of(settings);
      request.command() == "cusp" && !ends.empty()) {
    if (const auto [least, most] = std::ranges::minmax(ends); least == most || std::isinf(most)) {
      request[settings.beta.empty() ? "narrowness" : "beta"].refuse(
          "cusp takes the two ends of its search, different and with finite beta");
    }
  }
  const std::vector<std::string_view> of_runs = names_of(having(&ObservableTraits::needs_run));
  if (request.command() == "exact" && settings.observe &&
      std::ranges::find_first_of(*settings.observe, of_runs) != settings.observe->end()) {
    request["observe"].refuse(fmt::format("{} come from run; exact describes the steady state",
                                          fmt::join(of_runs, ", ")));
  }
}

}  // namespace

ParsedJob::ParsedJob(const Job& job, std::string_view command, const Control& control)
    : request_(std::make_shared<Request>(own_defaults(command).override_with(job), command)) {
  for (const std::string& warning : input_warnings(request())) warn(control, warning);
  as_read_ = settings = request().parse();
  check_combinations(request(), settings);
  if (command == "bench" && settings.lanes == std::vector{2U} && !job.get("scheme"))
    settings.scheme = {random_scheme};
  as_read_.seed.reset();  // so that a stored job has its plain digits
}

ParsedJob ParsedJob::stored(const std::string& toml, std::string_view command) {
  return {from_toml(toml), command};
}

const std::string& ParsedJob::command() const { return request().command(); }

std::vector<const Parameter*> ParsedJob::axes() const {
  std::vector<const Parameter*> axes;
  for (const Option& option : all_options()) {
    if (option.serves(command()) && option.under(command()).is_axis)
      axes.push_back(option.parameter);
  }
  return axes;
}

void ParsedJob::respell_like(const Settings& stored) {
  for (const Parameter& parameter : parameters) {
    if (parameter.member.kind != Parameter::Kind::real || parameter.name == "narrowness") continue;
    const auto values_in = [&](const Settings& some) {
      return parameter.name == "beta" ? betas_of(some) : values_of(parameter, some);
    };
    KnownValues known(parameter.name);
    for (const double value : values_in(stored)) known.add(value);
    std::vector<double> matched = values_in(settings);
    for (double& value : matched) value = known.match(value);
    if (matched == values_in(settings)) continue;
    if (const Parameter* rival = rival_of(parameter)) rival->list.set(settings, {});
    parameter.list.set(settings, matched);
  }
}

Job ParsedJob::changes() const { return differences(as_read_, settings); }

Job ParsedJob::full_job() const {
  return Request(Job(request().job()).override_with(changes()), command())
      .full_job(is_on(Road::ring, settings));
}

std::string ParsedJob::full_toml() const { return to_toml(full_job()); }

std::vector<double> values_of(const Parameter& parameter, const Settings& settings) {
  std::vector<double> values = parameter.list.get(settings);
  if (values.empty() && parameter.fallback) values.push_back(*parameter.fallback);
  return values;
}

bool is_on(Road road, const Settings& settings) {
  return settings.road.empty() ? road == Road::ring : std::ranges::count(settings.road, road) > 0;
}

std::vector<double> betas_of(const Settings& settings) {
  std::vector<double> betas = settings.beta;
  for (const double narrowness : settings.narrowness) betas.push_back(beta_of(narrowness));
  return betas;
}

ParsedJob quenched(const ParsedJob& ensemble, const Job& changes) {
  std::vector<std::string_view> names;
  for (const Parameter& parameter : parameters) {
    if (parameter.can_quench) names.push_back(parameter.name);
  }
  for (const auto& [name, value] : changes.settings()) {
    const Parameter* const parameter = find_option(name).parameter;
    if (parameter != nullptr && parameter->can_quench) continue;
    throw InputError(fmt::format("{} is fixed when an ensemble is made; only {} and {} can change",
                                 name, fmt::join(names.begin(), names.end() - 1, ", "),
                                 names.back()));
  }
  return {ensemble.full_job().override_with(changes), "ensemble"};
}

}  // namespace contraflow
