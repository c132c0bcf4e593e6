#include "src/parse/read_study.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "contraflow/errors.hpp"
#include "src/base/control_calls.hpp"
#include "src/base/file_system.hpp"
#include "src/base/text.hpp"
#include "src/observables/list.hpp"
#include "src/parse/configuration_text.hpp"
#include "src/parse/input_warnings.hpp"
#include "src/parse/job_file.hpp"
#include "src/parse/link_rates_text.hpp"
#include "src/parse/options.hpp"

namespace contraflow {
namespace {

constexpr u64 max_data_bytes = u64{1} << 30;

void check_combinations(const Question& question) {
  const Settings& settings = question.settings;
  for (const Parameter& parameter : parameters) {
    if (!parameter.road || parameter.list.get(settings).empty() || is_on(*parameter.road, settings))
      continue;
    question.refuse(
        flag_of(parameter),
        parameter.road == Road::open
            ? "a ring has no ends; it needs --road open"
            : "vehicles come and go on an open road; give --car-entry and --truck-entry instead");
  }
  if (const std::vector<double> ends = betas_of(settings);
      question.command == "cusp" && !ends.empty()) {
    if (const auto [least, most] = std::ranges::minmax(ends); least == most || std::isinf(most)) {
      question.refuse(settings.beta.empty() ? "narrowness" : "beta",
                      "cusp takes the two ends of its search, different and with finite beta");
    }
  }
  const std::vector<std::string_view> of_runs = names_of(having(&ObservableTraits::needs_run));
  if (question.command == "exact" && settings.observe &&
      std::ranges::find_first_of(*settings.observe, of_runs) != settings.observe->end()) {
    question.refuse("observe", fmt::format("{} come from run; exact describes the steady state",
                                           fmt::join(of_runs, ", ")));
  }
}

/// Like "64x10000 random 4128", and then the pair distances. A warm-up yet to be found is "auto",
/// and "32g" are groups.
PointEntry read_entry(std::string_view text, const Settings& settings) {
  const std::vector<std::string_view> words = split(text, ' ');
  const std::vector<std::string_view> size = split(words[0], 'x');
  const auto part = [](std::string_view word) { return Setting("per-point", word); };
  if (words.size() < 3 || words.size() > 3 + max_pair_positions || size.size() > 2)
    part(text).refuse(
        "an entry is the replicas, like 64 or 64x10000 with the sweeps, the start, the "
        "warm-up and, with pair, its distances");
  const bool is_multispin = size[0].ends_with('g');
  PointEntry entry{
      part(size[0].substr(0, size[0].size() - (is_multispin ? 1 : 0))).count({1, max_replicas}),
      {},
      static_cast<Start>(part(words[1]).choice(start_names)),
      {},
      {},
      is_multispin};
  if (size.size() == 2)
    entry.sweeps = part(size[1]).count({settings.sample_every.value_or(1), all_bits / 4});
  if (words[2] != "auto") entry.warmup = part(words[2]).count({0, all_bits / 4});
  for (const std::string_view word : std::span(words).subspan(3))
    entry.pair_x.push_back(static_cast<u32>(part(word).count({0, max_sites})));
  return entry;
}

}  // namespace

Question read_question(const Job& job, std::string_view command, const Control& control) {
  Question question{std::string(command), {}, own_defaults(command).override_with(job)};
  Settings& settings = question.settings;
  check_names(question.spellings, command);
  for (const std::string& warning : input_warnings(question.spellings)) warn(control, warning);
  for (const Option& general : all_options()) {
    if (!general.serves(command)) continue;
    const Option option = general.under(command);
    const Argument* const given = question.spellings.find(option.name);
    if (given != nullptr) option.field.read(Setting(option.name, *given), settings);
    if (!option.is_axis) continue;
    question.axes.push_back(
        {option.parameter, option.parameter->list.get(settings),
         given != nullptr &&
             (given->is_list() || given->text().find_first_of(",:") != std::string::npos)});
  }
  if (!settings.configurations.empty() || !settings.start_from.empty())
    settings.start = Start::given;
  const bool needs_rsu = settings.lanes == std::vector{2U} || !settings.car_back.empty() ||
                         !settings.truck_back.empty() || !settings.swap_back.empty();
  if (command == "bench" && needs_rsu && !job.get("scheme")) settings.scheme = {random_scheme};
  for (const std::string& entry : words_of(settings.per_point, ';'))
    question.per_point.push_back(read_entry(entry, settings));
  check_combinations(question);
  return question;
}

std::shared_ptr<const Configurations> given_configurations(const Settings& settings) {
  if (settings.start != Start::given) return nullptr;
  const bool has_two_lanes = !settings.lanes.empty() && std::ranges::min(settings.lanes) == 2;
  const std::filesystem::path& file = settings.start_from;
  const std::string text = file.empty() ? settings.configurations : read_file(file, max_data_bytes);
  try {
    return std::make_shared<Configurations>(read_configurations(
        text, has_two_lanes, is_on(Road::ring, settings) ? Road::ring : Road::open));
  } catch (const InputError& error) {
    throw InputError(fmt::format(
        "{}: {}", file.empty() ? "--start" : "--start-from " + quoted(file), error.what()));
  }
}

std::vector<double> given_link_rates(const Settings& settings) {
  const std::filesystem::path& file = settings.link_rates_from;
  if (file.empty()) return settings.link_rates;
  const std::string text = read_file(file, max_data_bytes);
  try {
    return read_link_rates(text);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--link-rates {}: {}", quoted(file), error.what()));
  }
}

Study read_study(const Job& job, std::string_view command, const Control& control) {
  Question question = read_question(job, command, control);
  Settings& settings = question.settings;
  if (find_option("seed").serves(command)) settings.seed = seed_for(settings);
  GivenData data{given_configurations(settings), given_link_rates(settings)};
  return Study(std::move(question), std::move(data));
}

Study stored_study(const std::string& toml, std::string_view command) {
  return read_study(from_toml(toml), command);
}

std::string stored_job(const Question& question) { return to_toml(job_of(question)); }

Study quenched(const Study& ensemble, const Job& changes) {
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
  return Study(read_question(job_of(ensemble).override_with(changes), "ensemble"),
               {ensemble.given_start, ensemble.settings.link_rates});
}

}  // namespace contraflow
