#include "src/settings/link_rates_text.hpp"

#include <fmt/format.h>

#include "contraflow/errors.hpp"
#include "src/model/link_rates.hpp"
#include "src/settings/text_table.hpp"

namespace contraflow {
namespace {

// The job holds them as text, and must still be readable.
constexpr std::size_t most_links = std::size_t{1} << 23;

/// Lines like 0,5 are a column with decimal commas, unless they begin 0, 1, 2 as an index would.
bool has_decimal_commas(const std::vector<TextLine>& lines) {
  const auto index_of = [](const TextLine& line) {
    return number_in(line.content.substr(0, line.content.find(',')));
  };
  const double first = index_of(lines.front()).value_or(0);
  for (std::size_t row = 0; row < lines.size(); ++row) {
    if (lines[row].separator() != ',' || index_of(lines[row]) != first + static_cast<double>(row))
      return true;
  }
  return false;
}

}  // namespace

std::vector<double> read_link_rates(std::string_view text) {
  std::vector<TextLine> lines;
  for_each_line(text, [&](const TextLine& line) {
    if (lines.size() <= most_links) lines.push_back(line);
  });
  std::vector<double> factors;
  const bool commas_are_decimal = lines.size() > 1 && has_decimal_commas(lines);
  for (const TextLine& line : lines) {
    const std::size_t before = factors.size();
    const bool is_one_number = commas_are_decimal && number_in(line.content);
    line.for_each_cell(is_one_number ? '\0' : line.separator(), [&](std::string_view cell) {
      if (lines.size() > 1 && factors.size() > before)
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
