#include "src/parse/request.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"

namespace contraflow {
namespace {

bool is_bracketed(const Option& option, std::string_view text) {
  return option.parameter != nullptr && text.starts_with('[') && text.ends_with(']');
}

}  // namespace

Request::Request(Job job, std::string_view command) : job_(std::move(job)), command_(command) {
  for (const auto& [name, text] : job_.settings()) {
    const Option& option = find_option(name);
    if (option.commands == road_commands && is_among(command, "cusp coexistence")) {
      throw InputError(
          fmt::format("--{} does not apply to {}: it studies the jam behind one truck, on a ring "
                      "whose links are all alike; scan the road with run",
                      name, command));
    }
    if (!option.serves(command)) {
      std::vector<std::string_view> commands = split(option.commands, ' ');
      std::ranges::replace(commands, std::string_view("ensemble"), "the library's Ensemble");
      throw InputError(fmt::format("--{} does not apply to {}; it is for {}", name, command,
                                   fmt::join(commands, ", ")));
    }
    if (!option.rival.empty() && has(option.rival)) {
      throw InputError(
          fmt::format("both --{} and --{} are given; use one of them", name, option.rival));
    }
  }
}

bool Request::is_scan(std::string_view name) const {
  const std::string text = job_.get(name).value_or("");
  return is_bracketed(find_option(name), trim(text)) || text.find(':') != std::string::npos;
}

std::optional<Setting> Request::find(std::string_view name) const {
  const Option& option = find_option(name);
  if (const auto given = job_.get(name)) {
    const std::string_view text = trim(*given);
    return Setting(name, is_bracketed(option, text) ? text.substr(1, text.size() - 2) : text);
  }
  if (option.fallback.empty() || (!option.rival.empty() && has(option.rival))) return std::nullopt;
  return Setting(name, option.fallback);
}

Setting Request::operator[](std::string_view name) const {
  if (const auto setting = find(name)) return *setting;
  refuse_lack(name);
}

void Request::refuse_lack(std::string_view name) const {
  const Option& option = find_option(name);
  const bool has_rival = !option.rival.empty() && find_option(option.rival).serves(command_);
  throw InputError(fmt::format("{} needs --{}{}", command_, option.name,
                               has_rival ? fmt::format(" or --{}", option.rival) : ""));
}

Settings Request::parse() const {
  Settings settings;
  for (const Option& option : all_options()) {
    if (has(option.name)) option.under(command_).field.read((*this)[option.name], settings);
  }
  if (!settings.configurations.empty() || !settings.start_from.empty())
    settings.start = Start::given;
  return settings;
}

Job Request::full_job(bool has_ring) const {
  Job job;
  for (const Option& option : all_options()) {
    if (!option.serves(command_) || is_among(option.name, "output overwrite format max-time"))
      continue;
    const Parameter* const parameter = option.parameter;
    if (parameter != nullptr && !has(option.name) &&
        (!is_original(*parameter) || (parameter->road && !has_ring)))
      continue;
    if (const auto setting = find(option.name)) job.set(option.name, setting->text());
  }
  return job;
}

}  // namespace contraflow
