// Builds a report's table one row at a time.
#pragma once

#include <functional>

#include "contraflow/report.hpp"
#include "src/base/warning.hpp"
#include "src/model/point.hpp"
#include "src/stats/estimate.hpp"
#include "src/tables/quantities.hpp"

namespace contraflow {

// NaN, an empty text and an array of nothing but NaN all become "missing".
Value number_value(double number);
Value text_value(std::string text);
Value array_value(Array array);

/// NaN unless the value is a number.
double as_number(const Value& value);

/// Appends a row. Columns appear in the order of their first use; cells not set are missing.
class Row {
 public:
  explicit Row(Table& table);

  /// Goes on with a row that is there.
  Row(Table& table, std::size_t index) : table_(table), index_(index) {}

  /// Takes all cells from an earlier row.
  void copy(std::size_t row);

  void set(const Quantity& quantity, Value value, std::string_view suffix = {});
  void set(const std::string& name, Value value);
  void count(const std::string& name, u64 count) { set(name, static_cast<std::int64_t>(count)); }
  void number(const std::string& name, double number) { set(name, number_value(number)); }
  void text(const std::string& name, std::string_view text) {
    set(name, text_value(std::string(text)));
  }

  /// `rows` is the length of the first axis of a matrix.
  void array(const Quantity& quantity, std::vector<double> values, std::size_t rows = 1,
             std::string_view suffix = {});

  /// X and X_err.
  void estimate(const std::string& name, Estimate estimate);
  void estimates(const Quantity& quantity, const std::vector<Estimate>& estimates,
                 std::size_t rows = 1);

  /// X, X_err, X_exact and X_dev, the deviation in standard errors.
  void comparison(const std::string& name, Estimate estimate, double exact);

  /// Makes these measured quantities missing, with their errors. Their exact values stay.
  void withhold(const std::function<bool(std::string_view)>& is_doubtful);

  /// `warnings` and `warning_kinds`.
  void warnings(const Warnings& warnings);

  void parameter(const Parameter& parameter, const Point& point);
  /// The model's parameters. Those that came after the first release get a column once a point has
  /// a use for them.
  void point(const Point& point);

 private:
  /// Null if there is no such column yet.
  Value* cell(std::string_view name);
  void insert_late(const Parameter& late);

  Table& table_;
  std::size_t index_;
  std::size_t next_column_ = 0;  // after the last one set, since rows mostly keep one order
};

}  // namespace contraflow
