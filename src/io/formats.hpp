#pragma once

#include <array>

#include "contraflow/report.hpp"
#include "src/base/terminal.hpp"

namespace contraflow {

inline constexpr std::array<std::string_view, 3> format_names{"table", "csv", "json"};

/// With `any_width` each point has one line, as scripts expect. With a terminal's, it is for
/// people.
void print_table(const Report& report, std::size_t width, std::ostream& out);

}  // namespace contraflow
