#include "src/parse/link_rates_text.hpp"

#include <fmt/format.h>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/model/link_rates.hpp"
#include "src/parse/text_table.hpp"

namespace contraflow {
namespace {

/// Whether a column's lines like 10,1 could as well be two columns, such as a link and its factor.
/// A line of another form tells that they are not. So does 1,05, and so do two lines like 0,5,
/// since no index and no useful column of factors has several zeros.
bool may_be_two_columns(const std::vector<TextLine>& lines) {
  u32 zeros = 0;
  for (const TextLine& line : lines) {
    const std::vector<std::string_view> parts = split(line.content, ',');
    const bool is_quoted = line.whole.find('"') != std::string_view::npos;
    if (is_quoted || parts.size() != 2 || !is_digits(parts[0]) || !is_digits(parts[1]))
      return false;
    if (parts[1].size() > 1 && parts[1][0] == '0') return false;
    zeros += parts[0] == "0" ? 1 : 0;
  }
  return zeros < 2;
}

/// pandas calls a nameless column 0, and writes every factor below that with a point.
bool begins_with_a_heading(const std::vector<TextLine>& lines) {
  return lines[0].content == "0" &&
         std::all_of(lines.begin() + 1, lines.end(), [](const TextLine& line) {
           return line.content.find_first_of(".,e") != std::string_view::npos;
         });
}

}  // namespace

std::vector<double> read_link_rates(std::string_view text) {
  std::vector<TextLine> lines;
  const std::optional<u64> empty_line = for_each_line(text, [&](const TextLine& line) {
    if (lines.size() <= most_links) lines.push_back(line);
  });
  const bool is_column = lines.size() > 1;
  if (is_column && empty_line) refuse_missing_value(*empty_line);
  if (is_column && may_be_two_columns(lines)) {
    lines[0].refuse(lines[0].content,
                    fmt::format("{} may be one number with a decimal comma, or two columns; write "
                                "decimal points, and only the factors, without an index",
                                shown_cell(lines[0].content)));
  }
  if (is_column && begins_with_a_heading(lines)) {
    lines[0].refuse(lines[0].content,
                    "'0' may be a column's heading; save the file with header=False, or write 0.0 "
                    "if the first link is shut");
  }
  std::vector<double> factors;
  for (const TextLine& line : lines) {
    const std::size_t before = factors.size();
    const bool is_one_number = is_column && number_in(line.content);
    line.for_each_cell(is_one_number ? '\0' : line.separator(), [&](std::string_view cell) {
      if (is_column && factors.size() > before)
        line.refuse(cell,
                    "the factors must be one row or one column, without a heading or an index");
      const double factor = number_in(cell).value_or(-1);
      const bool is_in_range = factor >= rate_range.least && factor <= rate_range.most;
      if (factor != 0 && !is_in_range) {
        line.refuse(cell, fmt::format("link {} is {}; a factor is a number from {:g} to {:g}, or 0",
                                      factors.size() + 1, shown_cell(cell), rate_range.least,
                                      rate_range.most));
      }
      if (factors.size() == most_links)
        line.refuse(cell, fmt::format("there may be up to {} links", most_links));
      factors.push_back(factor + 0.0);  // -0 is 0
    });
  }
  if (factors.size() < 2)
    throw InputError(fmt::format("it holds {}, and a road has 3 sites or more",
                                 factors.empty() ? "no factor" : "only one factor"));
  return factors;
}

}  // namespace contraflow
