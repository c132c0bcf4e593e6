#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "contraflow/export.hpp"

namespace contraflow {

/// The settings of a command. Names and values are those of the command line, without the dashes:
///
///     Job job{{"scheme", "bsu"}, {"sites", "1024"}, {"density", "0.3"}, {"beta", "1.5:6:10"}};
class CONTRAFLOW_API Job {
 public:
  using Settings = std::map<std::string, std::string, std::less<>>;

  Job() = default;
  Job(std::initializer_list<Settings::value_type> settings);

  /// Reads a TOML file. Throws InputError.
  static Job from_file(const std::filesystem::path& path);

  /// Throws InputError if there is no such setting. The command that gets the job checks the value.
  Job& set(std::string_view name, std::string_view value);

  /// Takes all of `other`'s settings. Its `cars` also replaces our `density`, and so on.
  Job& override_with(const Job& other);

  [[nodiscard]] std::optional<std::string> get(std::string_view name) const;
  [[nodiscard]] const Settings& settings() const { return settings_; }

 private:
  Settings settings_;
};

}  // namespace contraflow
