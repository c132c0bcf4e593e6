#include "src/commands/resuming.hpp"

#include <fmt/format.h>

#include "contraflow/errors.hpp"
#include "src/base/control_calls.hpp"
#include "src/base/file_system.hpp"
#include "src/base/text.hpp"
#include "src/parse/configuration_text.hpp"
#include "src/simulation/cluster.hpp"

namespace contraflow {
namespace {

bool is_present(const std::filesystem::path& path) {
  std::error_code unreachable;
  return std::filesystem::exists(path, unreachable);
}

std::shared_ptr<const Configurations> read_start(const Settings& settings, const Settings& stored,
                                                 const Control& control) {
  if (settings.start_from.empty() || stored.start != Start::given ||
      is_present(settings.start_from))
    return given_configurations(settings);
  notify(control, fmt::format("{} is gone, so the start comes from {}", quoted(settings.start_from),
                              quoted(settings.output)));
  return given_configurations(stored);
}

/// Only the first rank reads the file. If that is gone, the stored settings stand in for it.
std::shared_ptr<const Configurations> share_given_start(const Settings& settings,
                                                        const Settings& stored,
                                                        const Control& control) {
  if (settings.start != Start::given) return nullptr;
  Cluster& cluster = *process_cluster();
  std::shared_ptr<const Configurations> given;
  cluster.on_first_rank([&] {
    given = read_start(settings, stored, control);
    if (settings.start_from.empty()) return;
    // A column's heading, such as the 0 that pandas writes, would pass for one more site.
    if (!is_on(Road::ring, settings))
      return notify(control, fmt::format("the start has {} sites", given->sites));
    notify(control,
           fmt::format(
               "the start has {} sites, {} and {}{}", given->sites, counted(given->cars, "car"),
               counted(given->trucks, "truck"),
               given->count() == 1 ? "" : fmt::format(", in each of {} rings", given->count())));
  });
  if (cluster.place().size == 1) return given;
  std::string lines = given ? given->lines : "";
  cluster.broadcast(lines);
  return std::make_shared<Configurations>(read_configurations(lines, true, Road::open));
}

std::vector<double> share_link_rates(const Settings& settings, const Settings& stored,
                                     const Control& control) {
  const std::filesystem::path& file = settings.link_rates_from;
  if (file.empty()) return settings.link_rates;
  std::vector<double> factors;
  process_cluster()->on_first_rank([&] {
    const bool is_gone = !stored.link_rates.empty() && !is_present(file);
    if (is_gone)
      notify(control, fmt::format("{} is gone, so the link rates come from {}", quoted(file),
                                  quoted(settings.output)));
    factors = given_link_rates(is_gone ? stored : settings);
    notify(control, fmt::format("there are {} link rates, from {:g} to {:g}", factors.size(),
                                std::ranges::min(factors), std::ranges::max(factors)));
  });
  process_cluster()->broadcast(factors);
  return factors;
}

/// Ranks may differ in their hardware settings, so one may refuse what the others take.
Question ask_on_each_rank(const Job& job, std::string_view command, const Control& control) {
  Question question;
  process_cluster()->on_each_rank([&] { question = read_question(job, command, control); });
  return question;
}

std::optional<Study> study_in_file(const Simulation& simulation, std::string_view command) try {
  const std::optional<std::string>& toml = simulation.stored_job();
  return toml ? std::optional(stored_study(*toml, command)) : std::nullopt;
} catch (const InputError& error) {
  simulation.refuse_resume(std::string("its own cannot be read (") + error.what() + ')');
}

Study going_on(Question question, const std::optional<Study>& stored, u64 seed,
               const Control& control) {
  const Settings none;
  const Settings& before = stored ? stored->settings : none;
  question.settings.seed = seed;
  if (stored) question.take_values_of(before);
  GivenData data{share_given_start(question.settings, before, control),
                 share_link_rates(question.settings, before, control)};
  return Study(std::move(question), std::move(data));
}

}  // namespace

Resumed::Resumed(const Job& job, std::string_view command, const Control& control)
    : Resumed(ask_on_each_rank(job, command, control), control) {}

Resumed::Resumed(Question question, const Control& control)
    : simulation(question.command, question.settings, control),
      stored(study_in_file(simulation, question.command)),
      study(going_on(std::move(question), stored, simulation.seed(), control)) {}

std::optional<Report> Resumed::earlier_report() {
  std::optional<Report> report = simulation.earlier_report();
  if (report) complete_description(*report);
  return report;
}

}  // namespace contraflow
