#pragma once

#include <array>

#include "contraflow/report.hpp"

namespace contraflow {

inline constexpr std::array<std::string_view, 3> format_names{"table", "csv", "json"};

void print_table(const Report& report, std::ostream& out);

/// "0.51234(12)": the error's first two digits stand in brackets.
std::string with_error(double value, double error);

}  // namespace contraflow
