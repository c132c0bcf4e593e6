#pragma once

#include <array>

#include "contraflow/report.hpp"
#include "src/base/terminal.hpp"

namespace contraflow {

inline constexpr std::array<std::string_view, 4> format_names{"table", "csv", "json", "long"};

/// With `any_width` a table has one line for each point, as scripts expect.
void print(const Report& report, Format format, std::size_t width, std::ostream& out);

void print_table(const Report& report, std::size_t width, std::ostream& out);
void print_csv(const Report& report, std::ostream& out);
void print_long_csv(const Report& report, std::ostream& out);
void print_json(const Report& report, std::ostream& out);

std::string csv_cell(const Value& value);

}  // namespace contraflow
