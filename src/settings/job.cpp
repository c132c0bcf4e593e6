#include "contraflow/job.hpp"

#include "src/settings/request.hpp"

namespace contraflow {

Job::Job(std::initializer_list<std::pair<std::string, Argument>> settings) {
  for (const auto& [name, value] : settings) set(name, value.text());
}

void Job::spell(const contraflow::Settings& typed) { *this = differences({}, typed); }

Settings Job::parse(std::string_view command) const { return Request(*this, command).parse(); }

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
