#include "src/parse/configuration_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "contraflow/errors.hpp"
#include "kernels/plan/plan.hpp"
#include "src/base/text.hpp"
#include "src/parse/text_table.hpp"

namespace contraflow {
namespace {

constexpr u64 most_given_sites = u64{1} << 27;

/// Digits without a separator are one site each, so 01 is no number.
double occupant_in(std::string_view cell) {
  if (is_digits(cell)) return cell.size() == 1 ? cell[0] - '0' : -1;
  return number_in(cell).value_or(-1);
}

class ConfigurationReader {
 public:
  ConfigurationReader(bool has_two_lanes, Road road) : has_two_lanes_(has_two_lanes), road_(road) {}

  void read_line(const TextLine& line) {
    line_ = line;
    const std::string_view content = line.content;
    ring_.clear();
    if (const char separator = line.separator(); separator != 0) {
      line.for_each_cell(separator, [this](std::string_view cell) { read_cell(cell); });
    } else if (content.size() > 1 && content[1] == '.') {
      read_cell(content);
    } else {
      for (std::size_t index = 0; index < content.size(); ++index) read_cell(content, index);
    }
    keep_ring(content);
  }

  Configurations finish(std::optional<u64> empty_line) {
    if (found_.sites == 1) {
      if (empty_line) refuse_missing_value(*empty_line);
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
  static Configurations described(const std::string& ring) {
    const auto count = [&](Occupant species) {
      return static_cast<u32>(std::ranges::count_if(
          ring, [species](char digit) { return ((digit - '0') & species) != 0; }));
    };
    return {static_cast<u32>(ring.size()), count(car), count(truck), ring + '\n'};
  }

  /// The character at `index`, with all its bytes.
  void read_cell(std::string_view digits, std::size_t index) {
    std::size_t end = index + 1;
    while (end < digits.size() && (digits[end] & 0xc0) == 0x80) ++end;
    read_cell(digits.substr(index, end - index));
  }

  void read_cell(std::string_view cell) {
    const double value = occupant_in(cell);
    if (value != 0 && value != 1 && value != 2 && value != 3) {
      line_.refuse(
          cell,
          fmt::format("site {} is {}; write 0 for a hole, 1 for a car and 2 for a truck{}",
                      ring_.size() + 1, shown_cell(cell), has_two_lanes_ ? ", or 3 for both" : ""));
    }
    if (value == 3 && !has_two_lanes_)
      line_.refuse(cell, "3 is a car beside a truck, which needs --lanes 2");
    if (found_.sites != 0 && ring_.size() == found_.sites) {
      line_.refuse(cell, fmt::format("the ring goes on after the {} sites of line {}", found_.sites,
                                     first_line_));
    }
    if (++sites_read_ > most_given_sites)
      line_.refuse(cell, fmt::format("all rings together may have {} sites", most_given_sites));
    ring_ += static_cast<char>('0' + static_cast<int>(value));
  }

  void keep_ring(std::string_view content) {
    const Configurations ring = described(ring_);
    if (found_.sites == 0) {
      found_ = ring;
      first_line_ = line_.number;
      return;
    }
    if (ring.sites != found_.sites) {
      line_.refuse(content.substr(content.size()),
                   fmt::format("the ring ends after {} sites, and that of line {} has {}",
                               ring.sites, first_line_, found_.sites));
    }
    if (road_ == Road::ring && ring.sites > 1 &&
        (ring.cars != found_.cars || ring.trucks != found_.trucks)) {
      line_.refuse(content,
                   fmt::format("this ring has {} and {}, and that of line {} has {} and {}; "
                               "replicas must agree in both",
                               counted(ring.cars, "car"), counted(ring.trucks, "truck"),
                               first_line_, found_.cars, found_.trucks));
    }
    found_.lines += ring.lines;
  }

  bool has_two_lanes_;
  Road road_;
  Configurations found_;
  std::string ring_;
  TextLine line_{};
  u64 first_line_ = 0;
  u64 sites_read_ = 0;
};

}  // namespace

Configurations read_configurations(std::string_view text, bool has_two_lanes, Road road) {
  ConfigurationReader reader(has_two_lanes, road);
  return reader.finish(for_each_line(text, [&](const TextLine& line) { reader.read_line(line); }));
}

Configurations configurations_for(const Point& point, u64 replicas, std::span<const u8> occupants) {
  if (occupants.size() != point.sites && occupants.size() != replicas * point.sites) {
    throw InputError(fmt::format(
        "configurations: there are {} sites, but this ensemble takes one ring of {} or {} of them",
        occupants.size(), point.sites, replicas));
  }
  std::string lines;
  for (std::size_t index = 0; index < occupants.size(); ++index) {
    if (occupants[index] > (car | truck))
      throw InputError(
          fmt::format("configurations: a site holds 0, 1, 2 or 3, not {}", occupants[index]));
    lines += static_cast<char>('0' + occupants[index]);
    if ((index + 1) % point.sites == 0) lines += '\n';
  }
  Configurations given = read_configurations(lines, point.lanes == 2, point.road);
  if (!point.is_open() && (given.cars != point.cars || given.trucks != point.trucks)) {
    throw InputError(fmt::format(
        "configurations: they have {} and {}, but this ensemble has {} and "
        "{}; make a new one",
        counted(given.cars, "car"), counted(given.trucks, "truck"), point.cars, point.trucks));
  }
  return given;
}

}  // namespace contraflow
