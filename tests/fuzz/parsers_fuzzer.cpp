// libFuzzer's entry to the parsers of values, starts and link rates, for fuzz.sh.
// An input is the name of a parser, a space, and the text for that parser.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <optional>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"
#include "src/parse/configuration_text.hpp"
#include "src/parse/link_rates_text.hpp"
#include "src/parse/values.hpp"

namespace contraflow {
namespace {

constexpr std::array<CountRange, 3> single_count_ranges{
    {{1, 1024}, {1, u64{1} << 62}, {0, all_bits}}};
constexpr std::array<CountRange, 3> count_list_ranges{
    {{1, 2}, {0, u64{1} << 30}, {3, u64{1} << 30, true}}};
constexpr RealRange single_real_range{1e-9, 1};
constexpr std::array<RealRange, 6> real_list_ranges{
    {{1, 1e9, infinity}, {0, 1 - 1e-9, 1}, {1e-6, 1e3, 0}, {1e-6, 1}, {0, 1}, {0.01, 0.99}}};
constexpr std::array<std::string_view, 3> choice_names{"jam", "even", "truck_distance"};

/// Longer ranges reach no other code, and would take nearly all the time.
constexpr u64 longest_range = 64;
/// A message quotes at most two texts, each cut after 300 bytes.
constexpr std::size_t longest_message = 900;

void require(bool holds, const char* property) {
  if (holds) return;
  std::fprintf(stderr, "error: it is not true that %s\n", property);
  std::abort();
}

/// Any exception but InputError escapes, which is a finding too.
template <class Read, class Check>
auto unless_refused(Read read, Check check_message) -> std::optional<decltype(read())> {
  try {
    return read();
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    require(message.size() <= longest_message, "a message is short");
    require(std::ranges::none_of(message, [](u8 byte) { return byte < ' ' || byte == 0x7f; }),
            "a message is one line without control characters");
    check_message(message);
    return std::nullopt;
  }
}

template <class Method, class... Arguments>
auto read_flag(std::string_view text, Method method, Arguments... arguments) {
  return unless_refused([&] { return (Setting("flag", text).*method)(arguments...); },
                        [](std::string_view message) {
                          require(message.starts_with("--flag "), "a message names the flag");
                        });
}

std::optional<u64> asked_count(std::string_view text) {
  const auto parts = split(text, ':');
  if (parts.size() < 3) return std::nullopt;
  return read_flag(parts[2], &Setting::count, CountRange{1, max_points});
}

template <class Number, class ReadOne>
void check_list_or_range(std::string_view text, const std::vector<Number>& values,
                         ReadOne read_one) {
  const auto parts = split(text, ':');
  if (parts.size() == 1) {
    require(std::ranges::equal(split(text, ','), values, {}, read_one),
            "a list holds what its items mean alone");
    return;
  }
  require(values.size() == asked_count(text), "a range has the count asked for");
  require(values.front() == read_one(parts[0]) && values.back() == read_one(parts[1]),
          "a range has its two ends");
  require(std::ranges::is_sorted(values) || std::ranges::is_sorted(values, std::greater{}),
          "a range is monotonic");
}

bool is_allowed(u64 value, CountRange range) {
  return (value >= range.least && value <= range.most) || (value == 0 && range.infinity_as_zero);
}

bool is_allowed(double value, RealRange range) {
  return !std::signbit(value) &&
         ((value >= range.least && value <= range.most) || value == range.also);
}

/// Where the C library knows the notation, it gives a second opinion.
void check_meaning(std::string_view text, long double value) {
  if (text.find('^') != std::string_view::npos) return;
  std::string plain(text);
  std::erase_if(plain, [](char letter) { return letter == '_' || trim({&letter, 1}).empty(); });
  char* end = nullptr;
  const long double meant = std::strtold(plain.c_str(), &end);
  require(end == plain.data() + plain.size(), "an accepted text is a number");
  require(value == meant || std::abs(value - meant) <= 2e-14 * std::max(1.0L, value),
          "a number means what it does to strtold");
}

void check_counts(std::string_view text) {
  for (const CountRange range : single_count_ranges) {
    const auto value = read_flag(text, &Setting::count, range);
    if (!value) continue;
    require(is_allowed(*value, range), "a count is in its range");
    check_meaning(text, *value);
    require(read_flag(fmt::to_string(*value), &Setting::count, range) == value,
            "a count reads back");
  }
  if (asked_count(text) > longest_range) return;
  for (const CountRange range : count_list_ranges) {
    const auto values = read_flag(text, &Setting::counts, range);
    if (!values) continue;
    std::vector<std::string> printed;
    for (const u64 value : *values) {
      require(is_allowed(value, range), "counts are in their range");
      printed.push_back(range.infinity_as_zero && value == 0 ? "inf" : fmt::to_string(value));
    }
    check_list_or_range(text, *values,
                        [&](auto item) { return read_flag(item, &Setting::count, range); });
    require(read_flag(fmt::to_string(fmt::join(printed, ", ")), &Setting::counts, range) == values,
            "counts read back");
  }
}

void check_reals(std::string_view text) {
  if (const auto value = read_flag(text, &Setting::real, single_real_range)) {
    require(is_allowed(*value, single_real_range), "a real is in its range");
    check_meaning(text, *value);
  }
  if (asked_count(text) > longest_range) return;
  for (const RealRange range : real_list_ranges) {
    const auto values = read_flag(text, &Setting::reals, range, max_points);
    if (!values) continue;
    for (const double value : *values) require(is_allowed(value, range), "reals are in range");
    check_list_or_range(text, *values,
                        [&](auto item) { return read_flag(item, &Setting::real, range); });
    require(read_flag(fmt::to_string(fmt::join(*values, ", ")), &Setting::reals, range,
                      max_points) == values,
            "reals read back");
  }
}

void check_choices(std::string_view text) {
  if (const auto is_on = read_flag(text, &Setting::is_on))
    require(lower_case(trim(text)) == (*is_on ? "true" : "false"), "a switch is true or false");
  const auto read_one = [](auto item) { return read_flag(item, &Setting::choice, choice_names); };
  const auto index = read_one(text);
  const auto indices = read_flag(text, &Setting::choices, choice_names);
  require(!index || indices == std::vector{*index}, "a choice is a list of one");
  if (!indices) return;
  check_list_or_range(text, *indices, read_one);
  for (const std::size_t chosen : *indices)
    require(read_one(choice_names.at(chosen)) == chosen, "a choice reads back");
}

void check_time(std::string_view text) {
  const auto seconds = read_flag(text, &Setting::seconds);
  if (!seconds) return;
  require(*seconds > 0, "a time is above zero");
  require(read_flag(fmt::to_string(*seconds), &Setting::seconds) == seconds, "a time reads back");
}

bool is_place_in(std::string_view text, u64 line, u64 column) {
  for (u64 skipped = 1; skipped < line; ++skipped) {
    const std::size_t end = text.find_first_of("\r\n");
    if (end == std::string_view::npos) return false;
    text.remove_prefix(end + (text.substr(end).starts_with("\r\n") ? 2 : 1));
  }
  return line > 0 && column > 0 && column <= text.substr(0, text.find_first_of("\r\n")).size() + 1;
}

std::optional<Configurations> read_start(std::string_view bytes, bool has_two_lanes) {
  const auto read = [&] { return read_configurations(bytes, has_two_lanes); };
  return unless_refused(read, [&](std::string_view message) {
    if (message.starts_with("it ")) return;
    const auto words = words_of(message, ' ');
    require(words.size() > 4 && words[0] == "line" && words[2] == "column",
            "a message names the cause, or line and column");
    require(is_place_in(bytes, std::stoull(words[1]), std::stoull(words[3])),
            "a message points into the text");
  });
}

bool are_equal(const std::optional<Configurations>& read, const Configurations& expected) {
  return read && read->sites == expected.sites && read->cars == expected.cars &&
         read->trucks == expected.trucks && read->lines == expected.lines;
}

void check_rings(const Configurations& start, bool has_two_lanes) {
  require(start.sites >= 3, "a ring has 3 sites or more");
  require(start.count() > 0 && start.lines.size() == start.count() * (start.sites + 1),
          "the lines are whole rings");
  for (u64 replica = 0; replica < start.count(); ++replica) {
    const std::string_view ring = start.of_replica(replica);
    const auto sites_with = [&](char digit) { return std::ranges::count(ring, digit); };
    require(start.lines[replica * (start.sites + 1) + start.sites] == '\n', "a ring ends its line");
    require(ring.find_first_not_of(has_two_lanes ? "0123" : "012") == std::string_view::npos,
            "a site holds what its lanes allow");
    require(sites_with('1') + sites_with('3') == start.cars &&
                sites_with('2') + sites_with('3') == start.trucks,
            "each ring has the cars and trucks stated");
  }
  for (const std::string& bytes : {start.lines, "\xef\xbb\xbf" + start.lines})
    require(are_equal(read_start(bytes, has_two_lanes), start), "a start reads back");
}

void check_start(std::string_view bytes) {
  const auto one_lane = read_start(bytes, false);
  const auto two_lanes = read_start(bytes, true);
  if (two_lanes) check_rings(*two_lanes, true);
  if (one_lane) {
    check_rings(*one_lane, false);
    require(are_equal(two_lanes, *one_lane), "a start for one lane serves two");
  } else if (two_lanes) {
    require(two_lanes->lines.find('3') != std::string::npos, "only a 3 needs two lanes");
  }
}

void check_link_rates(std::string_view bytes) {
  const auto factors =
      unless_refused([&] { return read_link_rates(bytes); }, [](std::string_view) {});
  if (!factors) return;
  for (const double factor : *factors)
    require(is_allowed(factor, RealRange{1e-6, 1e3, 0}), "a factor is in its range");
  for (const char* separator : {", ", " ", "\n"}) {
    require(read_link_rates(fmt::format("{:#}", fmt::join(*factors, separator))) == factors,
            "factors read back");
  }
}

constexpr std::array<std::pair<std::string_view, void (*)(std::string_view)>, 6> checks{
    {{"counts ", check_counts},
     {"reals ", check_reals},
     {"choices ", check_choices},
     {"time ", check_time},
     {"start ", check_start},
     {"rates ", check_link_rates}}};

}  // namespace
}  // namespace contraflow

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const std::string_view input(data, size);
  for (const auto& [name, check] : contraflow::checks) {
    if (input.starts_with(name)) {
      check(input.substr(name.size()));
      return 0;
    }
  }
  constexpr int keep_out_of_corpus = -1;
  return keep_out_of_corpus;
}
