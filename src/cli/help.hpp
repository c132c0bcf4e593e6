// What --help prints.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace contraflow {

struct CommandHelp {
  std::string_view name;
  std::string_view summary;
  std::string_view operand;   // what it takes besides flags
  std::string_view examples;  // one on each line
};

std::span<const CommandHelp> all_commands();

std::string program_help(std::size_t width);
std::string command_help(const CommandHelp& command, std::size_t width);

}  // namespace contraflow
