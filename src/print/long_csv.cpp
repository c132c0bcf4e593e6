// CSV with a row for each bin of the arrays, as gnuplot and R want it:
//
//     point,scheme,...,warning_kinds,profile_x,profile,jam_k,jam_distribution
//     0,rsu,...,,0,0.81,,
//     0,rsu,...,,1,0.69,,
//     0,rsu,...,,,,0,0.19
//
// Arrays with the same dimensions share their rows, and the cells of all others are empty there.
#include <fmt/format.h>

#include <ostream>

#include "src/observables/list.hpp"
#include "src/print/formats.hpp"
#include "src/tables/dense_column.hpp"

namespace contraflow {
namespace {

using Dimensions = std::vector<std::string>;

/// A column of the long form. Without an array it numbers the places along its one dimension.
struct LongColumn {
  std::string name;
  Dimensions dimensions;
  const Column* array = nullptr;
  bool is_label = true;
};

/// The second dimension of a square matrix, like x2, has the labels of the first, x1.
void add_labels(const Table& table, const std::string& dimension,
                std::vector<LongColumn>& columns) {
  if (std::ranges::any_of(columns, [&](const LongColumn& column) {
        return column.is_label && column.dimensions.front() == dimension;
      }))
    return;
  const bool is_second = dimension.ends_with('2');
  const Dimensions labelled{is_second ? dimension.substr(0, dimension.size() - 1) + '1'
                                      : dimension};
  const std::size_t before = columns.size();
  for (const Column& axis : table.columns) {
    if (axis.dimensions == labelled && std::ranges::count(axis_names(), axis.name) > 0)
      columns.push_back({axis.name + (is_second ? "2" : ""), {dimension}, &axis});
  }
  if (columns.size() == before) columns.push_back({dimension, {dimension}});
}

std::vector<LongColumn> long_columns(const Table& table) {
  std::vector<LongColumn> columns;
  for (const Column& column : table.columns) {
    if (column.dimensions.empty() || std::ranges::count(axis_names(), column.name) > 0) continue;
    for (const std::string& dimension : column.dimensions) add_labels(table, dimension, columns);
    columns.push_back({column.name, column.dimensions, &column, false});
  }
  return columns;
}

const Array* array_of(const LongColumn& column, std::size_t row) {
  return column.array == nullptr ? nullptr : std::get_if<Array>(&column.array->values[row]);
}

/// In the row for one element of the arrays that have these dimensions and this shape.
Value long_cell(const LongColumn& column, std::size_t row, const Dimensions& dimensions,
                const std::vector<std::size_t>& shape, std::size_t element) {
  if (column.is_label) {
    std::size_t axis = dimensions.size();
    for (; axis > 0 && dimensions[axis - 1] != column.dimensions.front(); --axis)
      element /= shape[axis - 1];
    if (axis == 0) return {};
    element %= shape[axis - 1];
    if (column.array == nullptr)
      return first_label(column.name) + static_cast<std::int64_t>(element);
  } else if (column.dimensions != dimensions) {
    return {};
  }
  const Array* const array = array_of(column, row);
  return array != nullptr && element < array->values.size() ? number_value(array->values[element])
                                                            : Value();
}

}  // namespace

void print_long_csv(const Report& report, std::ostream& out) {
  const Table& table = report.points;
  const std::vector<LongColumn> columns = long_columns(table);
  if (columns.empty()) return print_csv(report, out);
  std::vector<const Column*> of_the_point;
  out << "point";
  for (const Column& column : table.columns) {
    if (find_parameter(column.name) == nullptr && column.name != "warning_kinds") continue;
    of_the_point.push_back(&column);
    out << ',' << csv_cell(column.name);
  }
  for (const LongColumn& column : columns) out << ',' << csv_cell(column.name);
  out << '\n';
  for (std::size_t row = 0; row < table.rows(); ++row) {
    std::string beginning = fmt::to_string(row);
    for (const Column* column : of_the_point) beginning += ',' + csv_cell(column->values[row]);
    std::vector<Dimensions> printed;
    for (const LongColumn& leader : columns) {
      const Array* const array = array_of(leader, row);
      if (leader.is_label || array == nullptr || std::ranges::count(printed, leader.dimensions) > 0)
        continue;
      printed.push_back(leader.dimensions);
      for (std::size_t element = 0; element < array->values.size(); ++element) {
        out << beginning;
        for (const LongColumn& column : columns)
          out << ',' << csv_cell(long_cell(column, row, leader.dimensions, array->shape, element));
        out << '\n';
      }
    }
    // Its warnings say why it has no array.
    if (printed.empty()) out << beginning << std::string(columns.size(), ',') << '\n';
  }
}

}  // namespace contraflow
