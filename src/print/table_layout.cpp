#include "src/print/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ostream>

#include "src/base/terminal.hpp"

namespace contraflow {
namespace {

using Role = TextColumn::Role;
using Block = std::vector<const TextColumn*>;

constexpr std::size_t column_gap = 2;

std::size_t width_of(const TextColumn& column) {
  return std::ranges::max(column.cells, {}, &std::string::size).size();
}

std::size_t width_of(const Block& block) {
  std::size_t width = 0;
  for (const TextColumn* column : block) width += (width > 0 ? column_gap : 0) + width_of(*column);
  return width;
}

Block operator+(Block left, const Block& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Block in_role(const std::vector<TextColumn>& columns, Role role) {
  Block block;
  for (const TextColumn& column : columns) {
    if (column.role == role) block.push_back(&column);
  }
  return block;
}

/// Each value with its companions.
std::vector<Block> groups_of(const std::vector<TextColumn>& columns) {
  std::vector<Block> groups;
  for (const TextColumn& column : columns) {
    if (column.role == Role::key || column.role == Role::remark) continue;
    if (column.role == Role::value || groups.empty()) groups.emplace_back();
    groups.back().push_back(&column);
  }
  return groups;
}

bool has_room_for_each_group(const std::vector<TextColumn>& columns, std::size_t width) {
  const Block frame = in_role(columns, Role::key) + in_role(columns, Role::remark);
  return width_of(frame) <= width &&
         std::ranges::all_of(groups_of(columns),
                             [&](const Block& group) { return width_of(frame + group) <= width; });
}

/// The keys stand once, beside a number that then stands for them.
void number_the_lines(std::vector<TextColumn>& columns) {
  TextColumn numbers{{"line"}, Role::key};
  for (std::size_t line = 1; line < columns.front().cells.size(); ++line)
    numbers.cells.push_back(fmt::to_string(line));
  if (width_of(in_role(columns, Role::key)) <= width_of(numbers)) return;
  for (TextColumn& column : columns) {
    if (column.role == Role::key) column.role = Role::value;
  }
  columns.insert(columns.begin(), std::move(numbers));
}

/// Gives up one comfort after another.
void make_room(std::vector<TextColumn>& columns, std::size_t width) {
  for (const Role role : {Role::key, Role::remark, Role::companion}) {
    if (has_room_for_each_group(columns, width)) return;
    if (role == Role::key) {
      number_the_lines(columns);
      continue;
    }
    for (TextColumn& column : columns) {
      if (column.role == role) column.role = Role::value;
    }
  }
}

void print_block(const Block& block, std::size_t width, std::ostream& out) {
  Cells lines(block.front()->cells.size());
  for (const TextColumn* column : block) {
    const std::size_t own = width_of(*column);
    for (std::size_t line = 0; line < lines.size(); ++line)
      lines[line] += fmt::format("{:>{}}{:{}}", column->cells[line], own, "", column_gap);
  }
  for (const std::string& line : lines)
    out << wrap(line.substr(0, line.find_last_not_of(' ') + 1), width, "  ");
}

}  // namespace

void print_comment(Cells items, std::size_t width, std::ostream& out) {
  items.front().insert(0, "# ");
  for (std::size_t index = 0; index + 1 < items.size(); ++index) items[index] += ',';
  out << fill_lines(items, width, "# ");
}

void print_columns(std::vector<TextColumn> columns, std::size_t width, std::ostream& out) {
  if (columns.empty()) return;
  Block all;
  for (const TextColumn& column : columns) all.push_back(&column);
  if (width_of(all) <= width) return print_block(all, width, out);

  make_room(columns, width);
  const Block keys = in_role(columns, Role::key);
  const Block remarks = in_role(columns, Role::remark);
  Block values;
  for (const Block& group : groups_of(columns)) {
    if (!values.empty() && width_of(keys + values + group + remarks) > width) {
      print_block(keys + values + remarks, width, out);
      out << '\n';
      values.clear();
    }
    values = values + group;
  }
  print_block(keys + values + remarks, width, out);
}

}  // namespace contraflow
