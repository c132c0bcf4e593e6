#include "src/tables/dense_column.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "src/tables/row.hpp"

namespace contraflow {
namespace {

template <class Element, class Convert>
DenseColumn scalars(const Column& column, Convert convert) {
  std::vector<Element> values(column.values.size());
  std::ranges::transform(column.values, values.begin(), convert);
  return {{values.size()}, std::move(values)};
}

DenseColumn arrays(const Column& column, const Extents& extents) {
  std::vector<std::size_t> padded;
  std::size_t block = 1;
  for (const std::string& dimension : column.dimensions)
    block *= padded.emplace_back(padded_length(extents.at(dimension)));
  std::vector<double> values(column.values.size() * block, std::nan(""));
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    const auto* array = std::get_if<Array>(&column.values[row]);
    if (array == nullptr) continue;
    auto next = array->values.begin();
    for_each_offset(array->shape, padded,
                    [&](std::size_t offset) { values[row * block + offset] = *next++; });
  }
  padded.insert(padded.begin(), column.values.size());
  return {padded, std::move(values)};
}

std::string as_text(const Value& value) {
  if (const auto* lines = std::get_if<std::vector<std::string>>(&value))
    return fmt::to_string(fmt::join(*lines, "\n"));
  const auto* text = std::get_if<std::string>(&value);
  return text == nullptr ? "" : *text;
}

template <class Type>
bool holds(const Value& value) {
  return std::holds_alternative<Type>(value);
}

}  // namespace

Extents measure_extents(const Table& table) {
  Extents extents;
  for (const Column& column : table.columns) {
    for (std::size_t axis = 0; axis < column.dimensions.size(); ++axis) {
      std::vector<std::size_t>& lengths = extents[column.dimensions[axis]];
      lengths.resize(table.rows());
      for (std::size_t row = 0; row < table.rows(); ++row) {
        if (const auto* array = std::get_if<Array>(&column.values[row]))
          lengths[row] = std::max(lengths[row], array->shape[axis]);
      }
    }
  }
  return extents;
}

DenseColumn make_dense(const Column& column, const Extents& extents) {
  if (!column.dimensions.empty()) return arrays(column, extents);
  if (std::ranges::any_of(column.values, holds<std::string>) ||
      std::ranges::any_of(column.values, holds<std::vector<std::string>>)) {
    return scalars<std::string>(column, as_text);
  }
  if (std::ranges::all_of(column.values, holds<std::int64_t>)) {
    return scalars<std::int64_t>(column,
                                 [](const Value& value) { return std::get<std::int64_t>(value); });
  }
  return scalars<double>(column, as_number);
}

}  // namespace contraflow
