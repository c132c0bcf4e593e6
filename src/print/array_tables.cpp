#include "src/print/array_tables.hpp"

#include <fmt/format.h>

#include <numeric>
#include <ostream>

#include "src/base/text.hpp"
#include "src/print/table_cells.hpp"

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

/// The dimension along which an array is printed. Both of a `pair` have the same axis.
std::string printed_dimension(const Column& column) {
  return column.dimensions.back() == "x2" ? "x1" : column.dimensions.back();
}

std::vector<ArrayBlock> blocks_of(const Table& table, std::size_t row) {
  std::vector<ArrayBlock> blocks;
  for (const Column& column : table.columns) {
    const auto* array = std::get_if<Array>(&column.values[row]);
    // The crossing is only a check of `cusp`.
    if (array == nullptr || column.name.ends_with("_err") || column.name.starts_with("crossing"))
      continue;
    const auto block = std::ranges::find(
        blocks, printed_dimension(column),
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

/// For each block.
std::size_t lines_for_each(const std::vector<ArrayBlock>& blocks) {
  std::size_t wanted = 0;
  for (const ArrayBlock& block : blocks) wanted += std::min(block.length(), most_array_lines);
  return wanted <= all_array_lines ? most_array_lines : all_array_lines / blocks.size();
}

/// So many of `count` places, from the first to the last.
std::vector<std::size_t> spread_over(std::size_t count, std::size_t most) {
  std::vector<std::size_t> places(std::min(count, most));
  for (std::size_t index = 1; index < places.size(); ++index)
    places[index] = index * (count - 1) / (places.size() - 1);
  return places;
}

/// The first replica, as a line of digits for each of some frames.
void print_snapshots(const Table& table, std::size_t row, const std::string& title,
                     std::size_t width, std::ostream& out) {
  constexpr std::size_t room_for_the_time = 14;
  constexpr std::size_t widest = 200;
  const auto& rings = std::get<Array>(table.at(row, "snapshots"));
  const auto& times = std::get<Array>(table.at(row, "time"));
  const std::size_t sites = rings.shape.at(2);
  const std::size_t shown =
      std::min(sites, std::clamp(width, 2 * room_for_the_time, widest) - room_for_the_time);
  const std::vector<std::size_t> frames = spread_over(rings.shape.at(1), 2 * fewest_array_lines);
  std::vector<TextColumn> columns{{{"time"}, TextColumn::Role::key}, {{"snapshots"}}};
  for (const std::size_t frame : frames) {
    columns[0].cells.push_back(fmt::format("{:.0f}", times.values.at(frame)));
    std::string& digits = columns[1].cells.emplace_back();
    for (std::size_t site = 0; site < shown; ++site)
      digits += fmt::format("{:.0f}", rings.values[frame * sites + site]);
  }
  out << '\n';
  print_comment(
      {title, "first replica", fmt::format("{} of {} frames", frames.size(), rings.shape[1]),
       fmt::format("sites 1 to {} of {}; --format long and -o hold all", shown, sites)},
      width, out);
  print_columns(std::move(columns), width, out);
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
  Cells omitted = names_of_arrays(table);
  // A scan that has too many for a screen shows a little of its first point's.
  const bool shows_all = lines_for_each(blocks) >= fewest_array_lines || rows.size() == 1;
  if (!shows_all)
    std::erase_if(blocks,
                  [first = blocks.front().row](const ArrayBlock& one) { return one.row != first; });
  const std::size_t lines = std::max(shows_all ? lines_for_each(blocks) : 0, fewest_array_lines);
  for (const ArrayBlock& block : blocks) {
    const std::vector<std::size_t> places = places_to_show(table, block, lines);
    std::vector<TextColumn> columns;
    for (const Column* column : block.columns) {
      std::vector<TextColumn> own = array_columns(table, *column, block.row, places);
      if (shows_all && own.size() <= most_matrix_rows) std::erase(omitted, column->name);
      // The first few waves say the most, but the first distances of a pair are all alike.
      const std::size_t among =
          column->dimensions.back() == "x2" ? own.size() : std::min(own.size(), most_matrix_rows);
      for (const std::size_t index : spread_over(among, most_matrix_rows))
        columns.push_back(std::move(own[index]));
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
  if (const Column* snapshots = table.find("snapshots")) {
    const auto first = std::ranges::find_if(rows, [&](std::size_t row) {
      return std::holds_alternative<Array>(snapshots->values[row]);
    });
    if (first != rows.end()) print_snapshots(table, *first, titles[*first], width, out);
  }
  if (omitted.empty()) return;
  omitted.front().insert(0, "--format long and -o also hold the arrays: ");
  print_comment(omitted, width, out);
}

}  // namespace contraflow
