// The arrays below a table. They must not push the answer off the screen, so they share a few dozen
// lines, and a remark says where the rest is.
#pragma once

#include <span>

#include "contraflow/report.hpp"
#include "src/print/table_layout.hpp"

namespace contraflow {

/// `titles` has one for each of the table's rows.
void print_arrays(const Table& table, std::span<const std::size_t> rows, const Cells& titles,
                  std::size_t width, std::ostream& out);

}  // namespace contraflow
