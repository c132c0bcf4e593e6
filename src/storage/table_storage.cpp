#include "src/storage/table_storage.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <numeric>

#include "src/base/text.hpp"
#include "src/tables/dense_column.hpp"
#include "src/tables/row.hpp"

namespace contraflow {
namespace {

using hdf5::Object;
using hdf5::Shape;

std::string count_name(const std::string& dimension) { return dimension + "_count"; }

Object write_scale(const Object& group, const std::string& name, std::size_t length) {
  std::vector<std::int64_t> indices(length);
  std::iota(indices.begin(), indices.end(), first_label(name));
  Object scale = group.create_dataset(name, {length}, indices);
  scale.make_scale(name);
  return scale;
}

/// Whole rings are large and hold only the numbers 0 to 3.
Object write_occupants(const Object& group, const std::string& name, const Shape& shape,
                       const std::vector<double>& values) {
  std::vector<std::int8_t> bytes(values.size());
  std::ranges::transform(values, bytes.begin(), [](double value) {
    return static_cast<std::int8_t>(std::isnan(value) ? -1 : value);
  });
  Object dataset = group.create_dataset(name, shape, bytes);
  dataset.set_attribute<std::int8_t>("_FillValue", {-1});
  return dataset;
}

Object write_column(const Object& group, const Column& column, const Extents& extents) {
  const DenseColumn dense = make_dense(column, extents);
  const Shape shape(dense.shape.begin(), dense.shape.end());
  if (column.name == "snapshots")
    return write_occupants(group, column.name, shape, std::get<std::vector<double>>(dense.values));
  return std::visit(
      [&](const auto& values) { return group.create_dataset(column.name, shape, values); },
      dense.values);
}

std::vector<Value> read_arrays(const Object& group, const Object& dataset, const Column& column) {
  const Shape stored = dataset.shape();
  std::vector<double> values = dataset.values<double>();
  if (dataset.has_attribute("_FillValue")) std::ranges::replace(values, -1.0, std::nan(""));
  std::vector<std::vector<std::int64_t>> counts;
  for (const std::string& dimension : column.dimensions)
    counts.push_back(group.open(count_name(dimension)).values<std::int64_t>());
  const std::vector<std::size_t> padded(stored.begin() + 1, stored.end());
  std::vector<Value> cells;
  for (std::size_t row = 0; row < stored.at(0); ++row) {
    Array array;
    for (std::size_t axis = 0; axis < counts.size(); ++axis) {
      array.shape.push_back(std::min<std::size_t>(counts[axis].at(row), padded.at(axis)));
    }
    if (array.shape.size() != padded.size())
      throw std::runtime_error("a dataset has the wrong rank");
    const double* block = values.data() + row * (values.size() / stored[0]);
    for_each_offset(array.shape, padded,
                    [&](std::size_t offset) { array.values.push_back(block[offset]); });
    cells.push_back(array_value(std::move(array)));
  }
  return cells;
}

std::vector<Value> read_scalars(const Object& dataset, const std::string& name) {
  std::vector<Value> cells;
  if (dataset.type_class() == H5T_STRING) {
    for (const std::string& text : dataset.values<std::string>()) {
      cells.push_back(is_among(name, "warnings warning_kinds") ? Value(words_of(text, '\n'))
                                                               : text_value(text));
    }
  } else if (dataset.type_class() == H5T_INTEGER) {
    for (const std::int64_t number : dataset.values<std::int64_t>()) cells.emplace_back(number);
  } else {
    for (const double number : dataset.values<double>()) cells.push_back(number_value(number));
  }
  return cells;
}

}  // namespace

void write_table(const Object& group, const Table& table, const std::string& row_dimension) {
  const Extents extents = measure_extents(table);
  const Object rows = write_scale(group, row_dimension, table.rows());
  std::map<std::string, Object> scales;
  for (const auto& [dimension, lengths] : extents) {
    scales.emplace(dimension, write_scale(group, dimension, padded_length(lengths)));
    const std::vector<std::int64_t> counts(lengths.begin(), lengths.end());
    group.create_dataset(count_name(dimension), {table.rows()}, counts).attach_scale(rows, 0);
  }
  std::vector<std::string> names;
  for (const Column& column : table.columns) {
    const Object dataset = write_column(group, column, extents);
    dataset.attach_scale(rows, 0);
    for (unsigned axis = 0; axis < column.dimensions.size(); ++axis)
      dataset.attach_scale(scales.at(column.dimensions[axis]), axis + 1);
    if (!column.dimensions.empty())
      dataset.set_text("axes", fmt::to_string(fmt::join(column.dimensions, " ")));
    if (!column.units.empty()) dataset.set_text("units", column.units);
    names.push_back(column.name);
  }
  group.set_text("columns", fmt::to_string(fmt::join(names, " ")));
}

Table read_table(const Object& group) {
  Table table;
  for (const std::string& name : words_of(group.text("columns"), ' ')) {
    const Object dataset = group.open(name);
    const auto text = [&](const char* key) {
      return dataset.has_attribute(key) ? dataset.text(key) : "";
    };
    Column column{name, text("units"), words_of(text("axes"), ' '), {}};
    column.values = column.dimensions.empty() ? read_scalars(dataset, name)
                                              : read_arrays(group, dataset, column);
    if (!table.columns.empty() && column.values.size() != table.rows())
      throw std::runtime_error("its columns differ in length");
    table.columns.push_back(std::move(column));
  }
  return table;
}

}  // namespace contraflow
