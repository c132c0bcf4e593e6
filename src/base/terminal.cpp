#include "src/base/terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <vector>

namespace contraflow {

std::size_t terminal_width(int descriptor) {
  constexpr std::size_t customary = 80;
  if (isatty(descriptor) == 0) return any_width;
  winsize window{};
  std::size_t width =
      ioctl(descriptor, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 ? window.ws_col : any_width;
  // COLUMNS may date from before the window shrank, so it can only narrow it.
  const char* const variable = std::getenv("COLUMNS");  // NOLINT(concurrency-mt-unsafe)
  const std::string_view asked = variable == nullptr ? "" : variable;
  std::size_t columns = 0;
  std::from_chars(asked.begin(), asked.end(), columns);
  if (columns > 0) width = std::min(width, columns);
  return width == any_width ? customary : width;
}

std::string fill_lines(std::span<const std::string> items, std::size_t width,
                       std::string_view indent) {
  std::vector<std::string_view> pieces;
  for (std::string_view item : items) {
    const bool is_too_long = item.size() + (pieces.empty() ? 0 : indent.size()) > width;
    while (is_too_long && item.find(' ') != std::string_view::npos) {
      pieces.push_back(item.substr(0, item.find(' ')));
      item.remove_prefix(pieces.back().size() + 1);
    }
    pieces.push_back(item);
  }
  std::string text;
  std::size_t line_start = 0;
  for (std::size_t index = 0; index < pieces.size(); ++index) {
    if (index > 0 && text.size() - line_start + 1 + pieces[index].size() > width) {
      text += '\n';
      line_start = text.size();
      text += indent;
    } else if (index > 0) {
      text += ' ';
    }
    text += pieces[index];
  }
  return text + '\n';
}

}  // namespace contraflow
