#include "src/parse/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"

namespace contraflow {
namespace {

/// Unlike trim(), this keeps the place of an empty text.
std::string_view stripped(std::string_view text, std::string_view front, std::string_view back) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(front)));
  return text.substr(0, text.find_last_not_of(back) + 1);
}

/// A spreadsheet's error, such as #N/A or #DIV/0!, is a bad cell and must not hide the rest.
std::string_view before_comment(std::string_view line) {
  const std::size_t mark = line.find('#');
  if (mark == std::string_view::npos) return line;
  const std::string_view word =
      line.substr(mark + 1, line.find_first_of(" \t,;\"", mark) - mark - 1);
  const bool is_error =
      word.size() > 1 && word[0] >= 'A' &&
      word.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?") == std::string_view::npos;
  return is_error ? line : line.substr(0, mark);
}

/// Whether no other comma stands in the same quotes, as one would in a whole row that is quoted.
bool is_decimal_comma(std::string_view content, std::size_t place) {
  const std::size_t before = content.substr(0, place).find_last_of(",\"");
  const std::size_t after = content.find_first_of(",\"", place + 1);
  return (before == std::string_view::npos || content[before] == '"') &&
         (after == std::string_view::npos || content[after] == '"');
}

}  // namespace

char TextLine::separator() const {
  for (const char kind : std::string_view(";\t, ")) {
    if (content.find(kind) != std::string_view::npos) return kind;
  }
  return 0;
}

void TextLine::for_each_cell(char separator,
                             const std::function<void(std::string_view)>& visit) const {
  // A comma in quotes is a decimal one.
  bool is_quoted = std::count(whole.begin(), content.begin(), '"') % 2 != 0;
  for (std::size_t first = 0, end = 0; end <= content.size(); ++end) {
    if (end < content.size() && content[end] == '"') is_quoted = !is_quoted;
    if (end < content.size() && (content[end] != separator ||
                                 (is_quoted && separator == ',' && is_decimal_comma(content, end))))
      continue;
    const std::string_view cell = stripped(content.substr(first, end - first), " \"", " \"");
    if (!cell.empty() || separator != ' ') visit(cell);
    first = end + 1;
  }
}

void TextLine::refuse(std::string_view place, const std::string& problem) const {
  throw InputError(
      fmt::format("line {}, column {}: {}", number, place.begin() - whole.begin() + 1, problem));
}

std::optional<u64> for_each_line(std::string_view text,
                                 const std::function<void(const TextLine&)>& visit) {
  text = as_utf8(text);
  std::optional<u64> missing;
  std::optional<u64> blank;  // the first after some content
  bool has_begun = false;
  for (u64 number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    const std::string_view content = stripped(before_comment(line), " \"", " \t,;\"");
    if (content.empty()) {
      if (!missing && trim(line) == "\"\"") missing = blank.value_or(number);
      if (!blank && has_begun && before_comment(line) == line) blank = number;
    } else if (!content.starts_with("sep=")) {
      if (!missing) missing = blank;
      has_begun = true;
      visit({number, line, content});
    }
  }
  return missing;
}

void refuse_missing_value(u64 line) {
  throw InputError(
      fmt::format("line {}, column 1: a value is missing, which would shift all after it; fill it "
                  "in, or delete the line",
                  line));
}

std::optional<double> number_in(std::string_view cell) {
  std::string text(cell);
  std::ranges::replace(text, ',', '.');
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return number;
}

std::string shown_cell(std::string_view cell) {
  return cell.empty() ? "empty" : fmt::format("'{}'", printable(cell));
}

}  // namespace contraflow
