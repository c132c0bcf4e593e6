// Columns of text side by side. Where they are too wide, in blocks that repeat the keys of the
// lines.
#pragma once

#include <iosfwd>
#include <string>
#include <vector>

namespace contraflow {

using Cells = std::vector<std::string>;

struct TextColumn {
  enum class Role : char {
    key,        // tells the lines apart
    value,      //
    companion,  // stays beside the column before it
    remark,     // concerns the whole line
  };

  Cells cells;  // a heading, then one text for each line
  Role role = Role::value;
};

/// A line of remarks, broken after its commas if need be.
void print_comment(Cells items, std::size_t width, std::ostream& out);

void print_columns(std::vector<TextColumn> columns, std::size_t width, std::ostream& out);

}  // namespace contraflow
