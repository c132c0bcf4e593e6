#include "contraflow/job.hpp"

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/parse/options.hpp"
#include "src/parse/read_study.hpp"

namespace contraflow {

Job::Job(std::initializer_list<std::pair<std::string, Argument>> settings) {
  for (const auto& [name, value] : settings) set(name, value);
}

void Job::take(const contraflow::Settings& typed) {
  if (typed.start &&
      (typed.start == Start::given) == (typed.configurations.empty() && typed.start_from.empty()))
    throw InputError(
        "Start::given needs configurations or start_from, and they go with no other start");
  if (!typed.link_rates.empty() && !typed.link_rates_from.empty())
    throw InputError("both link_rates and link_rates_from are given; use one of them");
  for (const Option& option : all_options()) {
    const std::optional<Argument> value = option.field.write(typed);
    if (value && (option.parameter != nullptr || value->text() != option.fallback))
      set(option.name, *value);
  }
}

Settings Job::parse(std::string_view command) const {
  if (!find_option("format").serves(command) && command != "ensemble")
    throw InputError("there is no command '" + printable(command) + "'");
  return read_question(*this, command).settings;
}

Job& Job::set(std::string_view name, const Argument& value) {
  const std::string& own_name = find_option(name).name;
  settings_[own_name] = (arguments_[own_name] = value).text();
  return *this;
}

Job& Job::override_with(const Job& other) {
  const auto winners = other.arguments_;
  for (const auto& [name, value] : winners) {
    arguments_.erase(find_option(name).rival);
    settings_.erase(find_option(name).rival);
  }
  for (const auto& [name, value] : winners) set(name, value);
  return *this;
}

const Argument* Job::find(std::string_view name) const {
  const auto found = arguments_.find(find_option(name).name);
  return found == arguments_.end() ? nullptr : &found->second;
}

std::optional<std::string> Job::get(std::string_view name) const {
  const Argument* const value = find(name);
  return value == nullptr ? std::nullopt : std::optional(value->text());
}

}  // namespace contraflow
