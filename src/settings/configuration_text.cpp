#include "src/settings/configuration_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <optional>

#include "contraflow/errors.hpp"
#include "kernels/shared/plan.hpp"
#include "src/base/text.hpp"

namespace contraflow {
namespace {

constexpr u64 most_given_sites = u64{1} << 27;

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

/// A number like 2, 2.0 or 2.000e+00, with a decimal point or comma.
std::optional<double> number_in(std::string_view cell) {
  if (is_digits(cell))
    return cell.size() == 1 ? std::optional<double>(cell[0] - '0') : std::nullopt;
  std::string text(cell);
  std::ranges::replace(text, ',', '.');
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return number;
}

class ConfigurationReader {
 public:
  explicit ConfigurationReader(bool has_two_lanes) : has_two_lanes_(has_two_lanes) {}

  void read_line(std::string_view line) {
    line_ = line;
    ++line_number_;
    const std::string_view content = stripped(before_comment(line), " \"", " \t,;\"");
    if (content.empty() || content.starts_with("sep=")) return;
    ring_.clear();
    // One kind of separator to a line, so that 1,0;2,0 cannot pass for four sites.
    const std::string_view separators = ";\t, ";
    const auto* const separator = std::ranges::find_if(
        separators, [&](char kind) { return content.find(kind) != std::string_view::npos; });
    if (separator != separators.end()) {
      read_cells(content, *separator);
    } else if (content.size() > 1 && content[1] == '.') {
      read_cell(content);
    } else {
      for (std::size_t index = 0; index < content.size(); ++index) read_cell(content, index);
    }
    keep_ring(content);
  }

  Configurations finish() {
    if (found_.sites == 1) {
      std::erase(found_.lines, '\n');
      found_ = described(found_.lines);
    }
    if (found_.lines.empty()) throw InputError("it holds no configuration");
    if (found_.sites < 3) {
      throw InputError(
          fmt::format("line {}, column 1: a ring needs 3 sites or more, and this has {}",
                      first_line_, found_.sites));
    }
    return std::move(found_);
  }

 private:
  [[noreturn]] void refuse(std::string_view place, const std::string& problem) const {
    throw InputError(fmt::format("line {}, column {}: {}", line_number_,
                                 place.begin() - line_.begin() + 1, problem));
  }

  static Configurations described(const std::string& ring) {
    const auto count = [&](Occupant species) {
      return static_cast<u32>(std::ranges::count_if(
          ring, [species](char digit) { return ((digit - '0') & species) != 0; }));
    };
    return {static_cast<u32>(ring.size()), count(car), count(truck), ring + '\n'};
  }

  void read_cells(std::string_view rest, char separator) {
    for (std::size_t end = 0; end != std::string_view::npos; rest.remove_prefix(end + 1)) {
      end = rest.find(separator);
      const std::string_view cell = stripped(rest.substr(0, end), " \"", " \"");
      if (!cell.empty() || separator != ' ') read_cell(cell);
    }
  }

  /// The character at `index`, with all its bytes.
  void read_cell(std::string_view digits, std::size_t index) {
    std::size_t end = index + 1;
    while (end < digits.size() && (digits[end] & 0xc0) == 0x80) ++end;
    read_cell(digits.substr(index, end - index));
  }

  void read_cell(std::string_view cell) {
    const double value = number_in(cell).value_or(-1);
    if (value != 0 && value != 1 && value != 2 && value != 3) {
      refuse(cell, fmt::format("site {} is {}; write 0 for a hole, 1 for a car and 2 for a truck{}",
                               ring_.size() + 1,
                               cell.empty() ? "empty" : fmt::format("'{}'", printable(cell)),
                               has_two_lanes_ ? ", or 3 for both" : ""));
    }
    if (value == 3 && !has_two_lanes_)
      refuse(cell, "3 is a car beside a truck, which needs --lanes 2");
    if (found_.sites != 0 && ring_.size() == found_.sites) {
      refuse(cell, fmt::format("the ring goes on after the {} sites of line {}", found_.sites,
                               first_line_));
    }
    if (++sites_read_ > most_given_sites)
      refuse(cell, fmt::format("all rings together may have {} sites", most_given_sites));
    ring_ += static_cast<char>('0' + static_cast<int>(value));
  }

  void keep_ring(std::string_view content) {
    const Configurations ring = described(ring_);
    if (found_.sites == 0) {
      found_ = ring;
      first_line_ = line_number_;
      return;
    }
    if (ring.sites != found_.sites) {
      refuse(content.substr(content.size()),
             fmt::format("the ring ends after {} sites, and that of line {} has {}", ring.sites,
                         first_line_, found_.sites));
    }
    if (ring.sites > 1 && (ring.cars != found_.cars || ring.trucks != found_.trucks)) {
      refuse(content,
             fmt::format("this ring has {} cars and {} trucks, and that of line {} has {} and {}; "
                         "replicas must agree in both",
                         ring.cars, ring.trucks, first_line_, found_.cars, found_.trucks));
    }
    found_.lines += ring.lines;
  }

  bool has_two_lanes_;
  Configurations found_;
  std::string ring_;
  std::string_view line_;
  u64 line_number_ = 0;
  u64 first_line_ = 0;
  u64 sites_read_ = 0;
};

}  // namespace

Configurations read_configurations(std::string_view text, bool has_two_lanes) {
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  if (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
  if (text.find('\0') != std::string_view::npos)
    throw InputError("it is not text; write it with numpy.savetxt, or save it as CSV");
  ConfigurationReader reader(has_two_lanes);
  while (!text.empty()) {
    const std::size_t end = std::min(text.size(), text.find_first_of("\r\n"));
    reader.read_line(text.substr(0, end));
    text.remove_prefix(std::min(text.size(), end + (text.substr(end, 2) == "\r\n" ? 2 : 1)));
  }
  return reader.finish();
}

}  // namespace contraflow
