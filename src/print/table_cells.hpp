// A report's values as the texts of a table.
#pragma once

#include <span>

#include "contraflow/report.hpp"
#include "src/print/table_layout.hpp"

namespace contraflow {

bool is_setting(std::string_view name);

/// "0.51234(12)": the error's first two digits stand in brackets.
std::string with_error(double value, double error);

TextColumn scalar_column(const Table& table, const Column& column,
                         std::span<const std::size_t> rows, bool for_terminal);

/// One for a vector, and one for each leading index of a matrix, with a line for each place.
std::vector<TextColumn> array_columns(const Table& table, const Column& column, std::size_t row,
                                      std::span<const std::size_t> places);

}  // namespace contraflow
