#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "contraflow/argument.hpp"
#include "contraflow/export.hpp"
#include "contraflow/settings.hpp"

namespace contraflow {

/// The settings of a command. Names are those of the command line, without the dashes:
///
///     Job job{{"scheme", "bsu"}, {"sites", {256, 1024}}, {"density", 0.3}, {"beta", "1.5:6:10"}};
class CONTRAFLOW_API Job {
 public:
  using Settings = std::map<std::string, std::string, std::less<>>;

  Job() = default;
  Job(std::initializer_list<std::pair<std::string, Argument>> settings);
  template <std::same_as<Settings::value_type> Pair>
  Job(std::initializer_list<Pair> settings) {
    for (const auto& [name, value] : settings) set(name, value);
  }

  /// From the typed form. The command that gets the job checks the values.
  template <std::same_as<contraflow::Settings> Typed>
  Job(const Typed& typed) {
    take(typed);
  }

  /// The typed form, as this command or "ensemble" reads the job. Throws InputError.
  [[nodiscard]] contraflow::Settings parse(std::string_view command = "run") const;

  /// Reads a TOML file. Throws InputError.
  static Job from_file(const std::filesystem::path& path);

  /// Throws InputError if there is no such setting. The command that gets the job checks the value.
  Job& set(std::string_view name, const Argument& value);

  /// Takes all of `other`'s settings. Its `cars` also replaces our `density`, and so on.
  Job& override_with(const Job& other);
  /// It could not tell a default from a value that was set. Change the fields of parse() instead.
  template <std::same_as<contraflow::Settings> Typed>
  Job& override_with(const Typed&) = delete;

  [[nodiscard]] std::optional<std::string> get(std::string_view name) const;
  /// As it was given, with its type. Null if it was not.
  [[nodiscard]] const Argument* find(std::string_view name) const;
  [[nodiscard]] const Settings& settings() const { return settings_; }

 private:
  void take(const contraflow::Settings& typed);

  std::map<std::string, Argument, std::less<>> arguments_;
  Settings settings_;  // their texts
};

}  // namespace contraflow
