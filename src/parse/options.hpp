// Every setting, once: flags, job files, Python keywords and the typed form all come from this
// list.
#pragma once

#include <functional>

#include "contraflow/job.hpp"
#include "src/parse/values.hpp"
#include "src/study/question.hpp"

namespace contraflow {

/// How a setting's argument becomes its field in Settings, and back.
struct Field {
  std::function<void(const Setting&, Settings&)> read;
  std::function<std::optional<Argument>(const Settings&)> write;
};

struct Option {
  std::string_view group;  // its heading in the help text; empty if that leaves it out
  std::string name;
  std::string_view value;  // a hint for the help text; empty for a switch
  Field field;
  std::string_view commands;
  std::string help;
  std::string rival{};                   // another way to say the same thing
  std::string fallback{};                // empty if there is no fixed default
  const Parameter* parameter = nullptr;  // if it is one of the model's
  bool is_axis = parameter != nullptr;   // of the grid

  [[nodiscard]] bool serves(std::string_view command) const;
  /// With the value, field, default and help that it has in this command.
  [[nodiscard]] Option under(std::string_view command) const;
};

std::span<const Option> all_options();

/// The defaults that only this command has.
Job own_defaults(std::string_view command);

/// The option or one of the `others` that the name may stand for. Empty if none is close.
std::string meant_setting(std::string_view name, std::vector<std::string_view> others = {});

/// Takes any case, and underscores for dashes. Throws InputError, naming the nearest option.
const Option& find_option(std::string_view name);

/// Throws InputError if a setting does not belong to the command, or clashes with its rival.
void check_names(const Job& job, std::string_view command);

/// A single value is no list.
Argument argument_of(const Parameter& parameter, const std::vector<double>& values);

/// Whether the text of --start is no name, but configurations.
inline bool is_spelt_out(std::string_view start) { return start.find_first_of("-0123456789") == 0; }

}  // namespace contraflow
