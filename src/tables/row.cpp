#include "src/tables/row.hpp"

#include <cmath>
#include <stdexcept>

#include "src/base/text.hpp"

namespace contraflow {

// Adding zero turns -0 into 0.
Value number_value(double number) { return std::isnan(number) ? Value() : Value(number + 0.0); }
Value text_value(std::string text) { return text.empty() ? Value() : Value(std::move(text)); }

Value array_value(Array array) {
  if (std::ranges::all_of(array.values, [](double value) { return std::isnan(value); })) return {};
  for (double& value : array.values) value += 0.0;
  return array;
}

double as_number(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
  const auto* real = std::get_if<double>(&value);
  return real == nullptr ? std::nan("") : *real;
}

std::size_t Table::rows() const { return columns.empty() ? 0 : columns.front().values.size(); }

const Column* Table::find(std::string_view name) const {
  const auto found = std::ranges::find(columns, name, &Column::name);
  return found == columns.end() ? nullptr : &*found;
}

const Value& Table::at(std::size_t row, std::string_view name) const {
  const Column* column = find(name);
  if (column == nullptr) throw std::out_of_range("the table has no column " + std::string(name));
  return column->values.at(row);
}

double Table::number(std::size_t row, std::string_view name) const {
  return as_number(at(row, name));
}

Row::Row(Table& table) : table_(table), index_(table.rows()) {
  for (Column& column : table.columns) column.values.emplace_back();
}

void Row::copy(std::size_t row) {
  for (Column& column : table_.columns) column.values[index_] = column.values[row];
}

Value* Row::cell(std::string_view name) {
  for (std::size_t tried = 0; tried < table_.columns.size(); ++tried) {
    Column& column = table_.columns[next_column_++ % table_.columns.size()];
    if (column.name == name) return &column.values[index_];
  }
  return nullptr;
}

void Row::set(const Quantity& quantity, Value value, std::string_view suffix) {
  const std::string name = std::string(quantity.name).append(suffix);
  Value* own = cell(name);
  if (own == nullptr) {
    table_.columns.push_back({name, std::string(quantity.units), words_of(quantity.dimensions, ' '),
                              std::vector<Value>(std::max(index_ + 1, table_.rows()))});
    own = &table_.columns.back().values[index_];
  }
  *own = std::move(value);
}

void Row::set(const std::string& name, Value value) {
  Value* const own = cell(name);
  if (own == nullptr) return set(Quantity{name, scalar_units(name)}, std::move(value));
  *own = std::move(value);
}

void Row::array(const Quantity& quantity, std::vector<double> values, std::size_t rows,
                std::string_view suffix) {
  std::vector<std::size_t> shape{values.size()};
  if (split(quantity.dimensions, ' ').size() > 1 && rows != 0) shape = {rows, values.size() / rows};
  set(quantity, array_value({std::move(shape), std::move(values)}), suffix);
}

void Row::estimate(const std::string& name, Estimate estimate) {
  number(name, estimate.value);
  number(name + "_err", estimate.error);
}

void Row::estimates(const Quantity& quantity, const std::vector<Estimate>& estimates,
                    std::size_t rows) {
  for (const auto& [suffix, member] :
       {std::pair{"", &Estimate::value}, {"_err", &Estimate::error}}) {
    std::vector<double> values(estimates.size());
    std::ranges::transform(estimates, values.begin(), member);
    array(quantity, std::move(values), rows, suffix);
  }
}

void Row::comparison(const std::string& name, Estimate estimate, double exact) {
  this->estimate(name, estimate);
  number(name + "_exact", exact);
  number(name + "_dev",
         estimate.error > 0 ? (estimate.value - exact) / estimate.error : std::nan(""));
}

void Row::withhold(const std::function<bool(std::string_view)>& is_doubtful) {
  constexpr std::string_view of_a_replica = "replica_";
  for (Column& column : table_.columns) {
    std::string_view name = column.name;
    if (name.ends_with("_err") || name.ends_with("_dev")) name = name.substr(0, name.rfind('_'));
    if (name.starts_with(of_a_replica)) name.remove_prefix(of_a_replica.size());
    if (table_.find(std::string(name) + "_err") != nullptr && is_doubtful(name))
      column.values[index_] = {};
  }
}

void Row::warnings(const Warnings& warnings) {
  std::vector<std::string> texts;
  std::vector<std::string> kinds;
  for (const auto& [kind, text] : warnings) {
    texts.push_back(text);
    kinds.push_back(name_of(kind));
  }
  set("warnings", texts);
  set("warning_kinds", kinds);
}

void Row::parameter(const Parameter& parameter, const Point& point) {
  const std::string name(parameter.name);
  const double value = parameter.of(point);
  if (parameter.member.kind == Parameter::Kind::name) return text(name, text_of(parameter, value));
  parameter.member.kind == Parameter::Kind::count ? count(name, static_cast<u64>(value))
                                                  : number(name, value);
}

/// Beside the other parameters. The rows so far had its default, or no use for it.
void Row::insert_late(const Parameter& late) {
  std::vector<Column>& columns = table_.columns;
  parameter(late, Point());
  Column column = std::move(columns.back());
  columns.pop_back();
  std::ranges::fill(column.values, late.road ? Value() : Value(column.values.back()));
  const auto place = std::ranges::find_if(columns, [&](const Column& other) {
    const Parameter* const row = find_parameter(other.name);
    return row == nullptr || row > &late;
  });
  columns.insert(place, std::move(column));
}

void Row::point(const Point& point) {
  for (const Parameter& each : parameters) {
    if (each.name == "truck_density" && !point.asked_truck_density) continue;
    const bool is_on_this_road = each.road.value_or(point.road) == point.road;
    if (!is_original(each) && table_.find(each.name) == nullptr) {
      if (!is_on_this_road || (!each.road && !point.varies(each))) continue;
      insert_late(each);
    }
    is_on_this_road ? parameter(each, point) : set(std::string(each.name), {});
  }
  if (point.link_rates) {
    text("link_rates_id", point.link_rates->id());
    array({"link_rates", "1", "link"}, point.link_rates->factors);
  }
  if (!point.is_infinite()) return;
  number("sites", infinity);
  set("cars", {});
  if (point.asked_truck_density) set("trucks", {});
}

}  // namespace contraflow
