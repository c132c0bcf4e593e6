#include "src/print/table_cells.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <map>

#include "src/base/text.hpp"
#include "src/tables/dense_column.hpp"
#include "src/tables/row.hpp"

namespace contraflow {
namespace {

bool is_timing(std::string_view name) {
  return is_among(name, "speedup seconds_v_car seconds_v_truck") || name.ends_with("_per_second");
}

std::string number_text(std::string_view name, double number, double error) {
  if (std::isnan(number)) return "-";
  if (name.ends_with("_dev")) return fmt::format("{:+.1f}", number);
  if (error > 0 && std::isfinite(error)) return with_error(number, error);
  if (is_timing(name) || is_among(name, "beta_c_shift beta_c_site_updates") ||
      name.ends_with("_chi2"))
    return fmt::format("{:.3g}", number);
  if (number == std::floor(number) && std::abs(number) < 1e15) return fmt::format("{:.0f}", number);
  return fmt::format("{:.{}g}", number, is_setting(name) ? 6 : 7);
}

TextColumn headed(const std::string& name) {
  if (name.ends_with("_exact")) return {{"exact"}, TextColumn::Role::companion};
  if (name.ends_with("_dev")) return {{"dev"}, TextColumn::Role::companion};
  return {{name}, name.ends_with("_chi2") ? TextColumn::Role::companion : TextColumn::Role::value};
}

/// Such as "mode=4", from the axis of the matrix's first dimension, or else "case=1".
std::string leading_label(const Table& table, const Column& matrix, std::size_t row,
                          std::size_t index) {
  const std::string& dimension = matrix.dimensions.front();
  for (const Column& axis : table.columns) {
    const auto* labels = std::get_if<Array>(&axis.values[row]);
    if (labels != nullptr && axis.dimensions == Cells{dimension}) {
      return fmt::format("{}={}", axis.name, number_text(axis.name, labels->values.at(index), 0));
    }
  }
  return fmt::format("{}={}", dimension, index + first_label(dimension));
}

}  // namespace

bool is_setting(std::string_view name) {
  return find_parameter(name) != nullptr ||
         is_among(name,
                  "replicas rings sweeps warmup start sample_every bin_width method target_error "
                  "link_rates_id");
}

std::string with_error(double value, double error) {
  const int decimals =
      std::clamp(1 - static_cast<int>(std::floor(std::log10(error / 0.995))), 0, 17);
  return fmt::format("{:.{}f}({:.0f})", value, decimals, error * std::pow(10, decimals));
}

TextColumn scalar_column(const Table& table, const Column& column,
                         std::span<const std::size_t> rows, bool for_terminal) {
  // Scripts read the piped timings as plain numbers.
  const Column* errors =
      is_timing(column.name) && !for_terminal ? nullptr : table.find(column.name + "_err");
  TextColumn shown = headed(column.name);
  // Most columns of a scan repeat a few numbers, and printing one takes long.
  std::map<std::array<u64, 2>, std::string> printed;
  for (const std::size_t row : rows) {
    if (const auto* text = std::get_if<std::string>(&column.values[row])) {
      shown.cells.push_back(printable(*text));
      continue;
    }
    const double number = as_number(column.values[row]);
    const double error = errors == nullptr ? 0 : as_number(errors->values[row]);
    std::string& cell = printed[{std::bit_cast<u64>(number), std::bit_cast<u64>(error)}];
    if (cell.empty()) cell = number_text(column.name, number, error);
    shown.cells.push_back(cell);
  }
  return shown;
}

std::vector<TextColumn> array_columns(const Table& table, const Column& column, std::size_t row,
                                      std::span<const std::size_t> places) {
  const auto& array = std::get<Array>(column.values[row]);
  const Column* error_column = table.find(column.name + "_err");
  const Array* errors =
      error_column == nullptr ? nullptr : std::get_if<Array>(&error_column->values[row]);
  const std::size_t length = array.shape.back();
  std::vector<TextColumn> columns;
  for (std::size_t first = 0; first < array.values.size(); first += length) {
    TextColumn& shown = columns.emplace_back(headed(column.name));
    if (array.shape.size() > 1) {
      shown.cells[0] += fmt::format("[{}]", leading_label(table, column, row, first / length));
      shown.role = TextColumn::Role::value;
    }
    for (const std::size_t place : places) {
      const std::size_t index = first + place;
      shown.cells.push_back(number_text(column.name, array.values[index],
                                        errors == nullptr ? 0 : errors->values[index]));
    }
  }
  return columns;
}

}  // namespace contraflow
