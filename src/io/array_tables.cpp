#include "src/io/array_tables.hpp"

#include <fmt/format.h>

#include <numeric>
#include <ostream>

#include "src/base/text.hpp"
#include "src/io/table_cells.hpp"

namespace contraflow {
namespace {

constexpr std::size_t all_array_lines = 48;
constexpr std::size_t most_array_lines = 40;
constexpr std::size_t fewest_array_lines = 12;
constexpr std::size_t most_matrix_rows = 4;  // each takes a column

/// One point's arrays along one dimension. The first is the axis.
struct ArrayBlock {
  std::size_t row;
  std::vector<const Column*> columns;

  [[nodiscard]] const Array& array(std::size_t column) const {
    return std::get<Array>(columns[column]->values[row]);
  }
  [[nodiscard]] std::size_t length() const { return array(0).shape.back(); }
};

std::vector<ArrayBlock> blocks_of(const Table& table, std::size_t row) {
  std::vector<ArrayBlock> blocks;
  for (const Column& column : table.columns) {
    const auto* array = std::get_if<Array>(&column.values[row]);
    // The crossing is only a check of `cusp`.
    if (array == nullptr || column.name.ends_with("_err") || column.name.starts_with("crossing"))
      continue;
    const auto block = std::ranges::find(
        blocks, column.dimensions.back(),
        [](const ArrayBlock& one) { return one.columns.front()->dimensions.back(); });
    if (block != blocks.end()) {
      block->columns.push_back(&column);
    } else if (column.dimensions.size() == 1) {
      blocks.push_back({row, {&column}});
    }
  }
  std::erase_if(blocks, [](const ArrayBlock& block) {
    return block.columns.size() == 1 || block.columns.back()->name == "elapsed";
  });
  return blocks;
}

/// An even spread, and where an array begins at its first place, all of the first few. A
/// distribution is shown only where it has weight.
std::vector<std::size_t> places_to_show(const Table& table, const ArrayBlock& block,
                                        std::size_t lines) {
  std::vector<std::size_t> places(block.length());
  std::iota(places.begin(), places.end(), 0);
  const std::string& name = block.columns[1]->name;
  if (places.size() > lines &&
      is_among(name, "jam_distribution cluster_distribution truck_distance imbalance")) {
    const std::vector<double>& weights = block.array(1).values;
    const double negligible =
        table.find(name + "_err") != nullptr ? 0 : 1e-4 * std::ranges::max(weights);
    std::erase_if(places, [&](std::size_t place) { return weights[place] <= negligible; });
  }
  if (places.size() <= lines) return places;
  const bool begins_near_a_truck = !is_among(block.columns[0]->name, "site excess");
  const std::size_t head = places.front() == 0 && begins_near_a_truck ? lines / 2 : 0;
  std::vector<std::size_t> shown;
  for (std::size_t line = 0; line < lines; ++line) {
    shown.push_back(places[line < head ? line
                                       : head + (line - head) * (places.size() - 1 - head) /
                                                    (lines - 1 - head)]);
  }
  return shown;
}

/// For each block. Zero if there are too many to show any.
std::size_t lines_for_each(const std::vector<ArrayBlock>& blocks, bool is_scan) {
  std::size_t wanted = 0;
  for (const ArrayBlock& block : blocks) wanted += std::min(block.length(), most_array_lines);
  if (wanted <= all_array_lines) return most_array_lines;
  const std::size_t share = all_array_lines / blocks.size();
  return share < fewest_array_lines && is_scan ? 0 : std::max(share, fewest_array_lines);
}

/// Without errors and exact values. The first array along a dimension is its axis, and is left out.
Cells names_of_arrays(const Table& table) {
  Cells names;
  Cells dimensions;
  for (const Column& column : table.columns) {
    const auto is_array = [](const Value& value) { return std::holds_alternative<Array>(value); };
    if (column.dimensions.size() == 1 &&
        std::ranges::count(dimensions, column.dimensions[0]) == 0) {
      dimensions.push_back(column.dimensions[0]);
    } else if (std::ranges::any_of(column.values, is_array) && column.name != "elapsed" &&
               !column.name.ends_with("_err") && !column.name.ends_with("_exact")) {
      names.push_back(column.name);
    }
  }
  return names;
}

}  // namespace

void print_arrays(const Table& table, std::span<const std::size_t> rows, const Cells& titles,
                  std::size_t width, std::ostream& out) {
  std::vector<ArrayBlock> blocks;
  for (const std::size_t row : rows)
    std::ranges::move(blocks_of(table, row), std::back_inserter(blocks));
  const std::size_t lines = lines_for_each(blocks, rows.size() > 1);
  if (lines == 0) blocks.clear();
  Cells omitted = names_of_arrays(table);
  for (const ArrayBlock& block : blocks) {
    const std::vector<std::size_t> places = places_to_show(table, block, lines);
    std::vector<TextColumn> columns;
    for (const Column* column : block.columns) {
      std::vector<TextColumn> own = array_columns(table, *column, block.row, places);
      if (own.size() <= most_matrix_rows) std::erase(omitted, column->name);
      own.resize(std::min(own.size(), most_matrix_rows));
      std::ranges::move(own, std::back_inserter(columns));
    }
    columns.front().role = TextColumn::Role::key;
    Cells title{titles[block.row]};
    if (places.size() < block.length())
      title.push_back(fmt::format("{} of {} lines; --format long and -o hold all", places.size(),
                                  block.length()));
    out << '\n';
    print_comment(title, width, out);
    print_columns(std::move(columns), width, out);
  }
  if (omitted.empty()) return;
  omitted.front().insert(0, "--format long and -o also hold the arrays: ");
  print_comment(omitted, width, out);
}

}  // namespace contraflow
