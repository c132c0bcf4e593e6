#include "contraflow/job.hpp"

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/parse/options.hpp"
#include "src/parse/parsed_job.hpp"

namespace contraflow {

Job::Job(std::initializer_list<std::pair<std::string, Argument>> settings) {
  for (const auto& [name, value] : settings) set(name, value.text());
}

void Job::spell(const contraflow::Settings& typed) {
  if (typed.start &&
      (typed.start == Start::given) == (typed.configurations.empty() && typed.start_from.empty()))
    throw InputError(
        "Start::given needs configurations or start_from, and they go with no other start");
  if (!typed.link_rates.empty() && !typed.link_rates_from.empty())
    throw InputError("both link_rates and link_rates_from are given; use one of them");
  *this = differences({}, typed);
}

Settings Job::parse(std::string_view command) const {
  if (!find_option("format").serves(command) && command != "ensemble")
    throw InputError("there is no command '" + printable(command) + "'");
  return ParsedJob(*this, command).settings;
}

Job& Job::set(std::string_view name, std::string_view value) {
  settings_[find_option(name).name] = value;
  return *this;
}

Job& Job::override_with(const Job& other) {
  const Settings winners = other.settings_;
  for (const auto& [name, value] : winners) settings_.erase(find_option(name).rival);
  for (const auto& [name, value] : winners) settings_[name] = value;
  return *this;
}

std::optional<std::string> Job::get(std::string_view name) const {
  const auto found = settings_.find(find_option(name).name);
  if (found == settings_.end()) return std::nullopt;
  return found->second;
}

}  // namespace contraflow
