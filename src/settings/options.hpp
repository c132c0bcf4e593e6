// Every setting, once: flags, job files and Python keywords all come from this list.
#pragma once

#include <optional>

#include "contraflow/job.hpp"
#include "src/settings/values.hpp"

namespace contraflow {

/// The settings that can be scanned.
inline constexpr std::string_view model_group = "Model";

struct Option {
  std::string_view group;  // its heading in the help text
  std::string_view name;
  std::string_view value;     // a hint for the help text; empty for a switch
  std::string_view fallback;  // empty if there is no fixed default
  std::string_view commands;
  std::string_view help;
  std::string_view rival{};  // another way to say the same thing

  [[nodiscard]] bool serves(std::string_view command) const;

  /// With the value, default and help that it has in this command.
  [[nodiscard]] Option under(std::string_view command) const;
};

std::span<const Option> all_options();

/// The defaults that only this command has.
Job own_defaults(std::string_view command);

/// Takes any case, and underscores for dashes. Throws InputError, naming the nearest option.
const Option& find_option(std::string_view name);

/// A job as one command reads it.
class Request {
 public:
  /// Throws InputError if a setting does not belong to the command, or clashes with its rival.
  Request(Job job, std::string_view command);

  [[nodiscard]] const std::string& command() const { return command_; }
  [[nodiscard]] const Job& job() const { return job_; }
  [[nodiscard]] bool has(std::string_view name) const { return job_.get(name).has_value(); }

  /// Whether it was given as a list in brackets or as a range, even of one value.
  [[nodiscard]] bool is_scan(std::string_view name) const;

  /// The value given, or else the fixed default, or else nothing.
  [[nodiscard]] std::optional<Setting> find(std::string_view name) const;

  /// Throws InputError if there is no value.
  [[nodiscard]] Setting operator[](std::string_view name) const;

  /// With the fixed defaults spelt out, and without what only concerns the output or a time limit.
  [[nodiscard]] Job full_job() const;

 private:
  Job job_;
  std::string command_;
};

}  // namespace contraflow
