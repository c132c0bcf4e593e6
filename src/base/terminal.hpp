// Text that fits a terminal.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace contraflow {

/// The width of a file or a pipe.
inline constexpr std::size_t any_width = std::string::npos;

/// In columns; `any_width` if the file descriptor is no terminal.
std::size_t terminal_width(int descriptor);

/// Joins the items by spaces into lines, each with its newline. Later lines begin with `indent`.
/// An item is only broken, between its words, if it is too long for a line of its own.
std::string fill_lines(std::span<const std::string> items, std::size_t width,
                       std::string_view indent);

inline std::string wrap(const std::string& text, std::size_t width, std::string_view indent) {
  return fill_lines({&text, 1}, width, indent);
}

}  // namespace contraflow
