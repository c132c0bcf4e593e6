#pragma once

#include <cstdint>
#include <iosfwd>
#include <map>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "contraflow/export.hpp"

namespace contraflow {

/// Row-major numbers. NaN marks a missing one.
struct Array {
  std::vector<std::size_t> shape;
  std::vector<double> values;
};

/// std::monostate stands for a quantity that is undefined or unknown.
using Value = std::variant<std::monostate, std::int64_t, double, std::string,
                           std::vector<std::string>, Array>;

struct Column {
  std::string name;
  std::string units;
  std::vector<std::string> dimensions;  // of an array
  std::vector<Value> values;            // one for each row
};

struct CONTRAFLOW_API Table {
  std::vector<Column> columns;

  [[nodiscard]] std::size_t rows() const;

  /// Null if there is no such column.
  [[nodiscard]] const Column* find(std::string_view name) const;

  /// These throw std::out_of_range if there is no such cell. A missing number is NaN.
  [[nodiscard]] const Value& at(std::size_t row, std::string_view name) const;
  [[nodiscard]] double number(std::size_t row, std::string_view name) const;
};

/// What a command found. Columns are named like the JSON keys.
struct Report {
  std::string command;
  bool complete = true;  // false if the command stopped early
  std::vector<std::uint64_t> seeds;
  std::map<std::string, std::string> attributes;
  Table points;
  Table extrapolations;
};

/// `long_csv` has a row for each bin of the arrays.
enum class Format : std::uint8_t { table, csv, json, long_csv };

CONTRAFLOW_API void print(const Report& report, Format format, std::ostream& out);

}  // namespace contraflow
