#include "src/parse/values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "contraflow/errors.hpp"
#include "src/base/text.hpp"

namespace contraflow {
namespace {

template <class Number, class... Base>
std::optional<Number> read_all(std::string_view text, Base... base) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base...);
  if (error != std::errc{} || end != text.end()) return std::nullopt;
  return number;
}

std::optional<u64> times_power(u64 number, u64 base, u64 exponent) {
  for (; exponent > 0 && number != 0; --exponent) {
    if (__builtin_mul_overflow(number, base, &number)) return std::nullopt;
  }
  return number;
}

/// With the prefix or the point taken away, such a sign would pass for a leading one.
bool has_inner_sign(std::string_view text) {
  return text.starts_with("0x+") || text.find(".+") != std::string_view::npos;
}

/// `1000`, `1_000`, `1e3`, `1.5e3`, `2^10` or `0x3e8`, without passing through a double.
std::optional<u64> read_count(std::string_view item) {
  std::string text = lower_case(item);
  std::erase(text, '_');
  if (has_inner_sign(text)) return std::nullopt;
  if (text.starts_with("0x")) return read_all<u64>(std::string_view(text).substr(2), 16);
  if (const auto power = split(text, '^'); power.size() == 2) {
    const auto base = read_all<u64>(power[0]);
    const auto exponent = read_all<u8>(power[1]);
    return base && exponent ? times_power(1, *base, *exponent) : std::nullopt;
  }
  const auto parts = split(text, 'e');
  const auto written = parts.size() == 2 ? read_all<std::int16_t>(parts[1]) : std::int16_t{0};
  if (parts.size() > 2 || !written) return std::nullopt;
  std::string digits(parts[0]);
  auto exponent = std::int64_t{*written};
  if (const std::size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    exponent -= static_cast<std::int64_t>(digits.size() - point);
  }
  for (; exponent < 0 && digits.size() > 1 && digits.ends_with('0'); ++exponent) digits.pop_back();
  const auto number = read_all<u64>(digits);
  if (!number || (exponent < 0 && *number != 0)) return std::nullopt;
  return times_power(*number, 10, std::max<std::int64_t>(0, exponent));
}

/// What a few steps of arithmetic in the caller's program may have added to a number.
constexpr double rounding_error = 1e-14;

/// Such as the 31.999999999999996 of numpy.geomspace.
std::optional<u64> nearly_whole(long double number, bool is_exact) {
  const long double whole = std::round(number);
  const bool is_near =
      number > 0 && number < 0x1p32 && std::abs(number - whole) <= rounding_error * number;
  if (is_near || (is_exact && number == whole && whole >= 0 && whole < 0x1p64))
    return static_cast<u64>(whole);
  return std::nullopt;
}

/// A number that misses its range only by rounding is moved into it.
std::optional<double> within(RealRange range, double number) {
  if (number >= range.usual_least && number <= range.most) return number;
  for (const double end : {range.also, range.most, range.usual_least, range.least}) {
    const double reach = rounding_error * (end == 0 ? 1 : std::abs(end));
    if (number == end || (std::isfinite(end) && std::abs(number - end) <= reach)) return end;
  }
  return number >= range.least && number <= range.most ? std::optional(number) : std::nullopt;
}

}  // namespace

Setting::Setting(std::string_view name, const Argument& argument)
    : name_(name), text_(trim(argument.text())), numbers_(argument.numbers()) {}

void Setting::refuse(std::string_view reason) const {
  throw InputError(
      fmt::format("--{} {}: {}", name_, text_.empty() ? "(empty)" : printable(text_), reason));
}

Setting::Item Setting::single() const {
  if (numbers_.size() > 1) refuse("takes one value");
  if (text_.find(',') != std::string::npos) {
    refuse(
        "takes one value; write a decimal point, not a decimal comma, and no thousands separators");
  }
  return {text_, has_numbers() ? std::optional(numbers_.front()) : std::nullopt};
}

std::vector<Setting::Item> Setting::split_list(u64 most) const {
  std::vector<Item> items;
  // The jobs that earlier releases stored have brackets round a list of one value.
  const bool has_brackets = text_.starts_with('[') && text_.ends_with(']');
  for (const std::string_view item :
       split(std::string_view(text_).substr(has_brackets ? 1 : 0,
                                            text_.size() - (has_brackets ? 2 : 0)),
             ','))
    items.push_back({item, has_numbers() ? std::optional(numbers_[items.size()]) : std::nullopt});
  if (items.size() > most) refuse(fmt::format("a list may hold 1 to {} values", most));
  for (std::size_t index = 1; index < items.size(); ++index) {
    const std::string_view before = items[index - 1].text;
    const std::string_view item = items[index].text;
    const bool touching = is_digits(before) && is_digits(item) && before.end() + 1 == item.begin();
    if (touching && item.size() > 1 && item.front() == '0') {
      refuse(
          "looks like a decimal comma or a thousands separator; write 1.05 or 1000, and keep "
          "commas for lists");
    }
  }
  return items;
}

Setting::Sweep Setting::split_range() const {
  if (text_.find(',') != std::string::npos) {
    refuse(
        "a range first:last:count takes no commas, and is no part of a list; write a decimal "
        "point, not a decimal comma");
  }
  const auto parts = split(text_, ':');
  const bool is_logarithmic = parts.size() == 4 && lower_case(parts[3]) == "log";
  const auto count = parts.size() == 3 || is_logarithmic ? read_count(parts[2]) : std::nullopt;
  if (!count || *count < 1 || *count > max_points || (*count == 1 && parts[0] != parts[1])) {
    refuse(fmt::format(
        "a range is first:last:count or first:last:count:log, with a whole count from 2 to {}",
        max_points));
  }
  return {parts[0], parts[1], *count, is_logarithmic};
}

double Setting::value_at(const Sweep& sweep, long double first, long double last, u64 index) const {
  const u64 steps = std::max<u64>(1, sweep.count - 1);
  if (!sweep.is_logarithmic) return static_cast<double>(first + (last - first) / steps * index);
  if (first == 0 || last == 0) refuse("a logarithmic range needs ends above 0");
  return static_cast<double>(first *
                             std::pow(last / first, static_cast<long double>(index) / steps));
}

u64 Setting::count_item(Item item, CountRange range) const {
  const long double real = item.number ? *item.number : read_all<double>(item.text).value_or(-1);
  if (range.infinity_as_zero && real > 0 && std::isinf(real)) return 0;
  std::optional<u64> number = item.number ? std::nullopt : read_count(item.text);
  if (!number) number = nearly_whole(real, item.number.has_value());
  if (number && *number >= range.least && *number <= range.most) return *number;
  refuse(fmt::format("{}must be a whole number from {} to {}{}",
                     item.text == text_ ? "" : fmt::format("'{}' ", printable(item.text)),
                     range.least, range.most, range.infinity_as_zero ? ", or inf" : ""));
}

double Setting::real_item(Item item, RealRange range) const {
  const auto number = item.number ? static_cast<double>(*item.number) : read_all<double>(item.text);
  if (const auto allowed = number ? within(range, *number) : std::nullopt) return *allowed + 0.0;
  refuse(fmt::format("{}{}must be a number from {:g} to {:.9g}{}",
                     item.text == text_ ? "" : fmt::format("'{}' ", printable(item.text)),
                     number && std::isnan(*number) ? "is NaN but " : "", range.least, range.most,
                     range.also == range.least ? "" : fmt::format(", or {:g}", range.also)));
}

std::size_t Setting::choice_item(std::string_view item,
                                 std::span<const std::string_view> names) const {
  std::string word = lower_case(item);
  std::ranges::replace(word, '-', '_');
  const auto found = std::ranges::find(names, word);
  if (found != names.end()) return found - names.begin();
  const std::string_view meant = nearest(word, names);
  refuse(fmt::format("'{}' is unknown{}; choose from {}", printable(item),
                     meant.empty() ? "" : fmt::format(" (nearest: {})", meant),
                     fmt::join(names, ", ")));
}

u64 Setting::count(CountRange range) const { return count_item(single(), range); }
double Setting::real(RealRange range) const { return real_item(single(), range); }
std::size_t Setting::choice(std::span<const std::string_view> names) const {
  return choice_item(text_, names);
}

bool Setting::is_on() const {
  constexpr std::array<std::string_view, 2> names{"false", "true"};
  return choice(names) == 1;
}

double Setting::seconds() const {
  if (const long double number = single().number.value_or(0); number > 0)
    return static_cast<double>(number);
  std::string text = lower_case(text_);
  if (text == "unlimited" || text == "infinite") return infinity;
  const bool has_unit = text.find_last_of("smhd") + 1 == text.size();
  double unit = 1;
  for (const auto& [suffix, length] : {std::pair{'s', 1}, {'m', 60}, {'h', 3600}, {'d', 86400}}) {
    if (text.ends_with(suffix)) {
      text.pop_back();
      unit = length;
      break;
    }
  }
  double days = 0;
  const std::size_t dash = text.find('-');
  const bool has_days = dash != std::string::npos && is_digits(text.substr(0, dash));
  if (has_days) {
    days = read_all<double>(text.substr(0, dash)).value_or(infinity);
    text.erase(0, dash + 1);
  }
  std::vector<std::string_view> parts = split(text, ':');
  if (has_days && parts.size() < 3) parts.resize(3, "0");
  bool valid = parts.size() == 1 || (parts.size() == 3 && !has_unit);
  double total = 0;
  for (const std::string_view part : parts) {
    const double number = read_all<double>(part).value_or(-1);
    valid = valid && number >= 0;
    total = 60 * total + number;
  }
  total = total * unit + 86400 * days;
  if (!valid || total <= 0)
    refuse("must be a time above 0: seconds, or like 15m, 2h, 1d, 01:30:00 or 1-12:00:00");
  return total;
}

std::vector<u64> Setting::counts(CountRange range) const {
  std::vector<u64> numbers;
  if (!is_range()) {
    for (const Item& item : split_list()) numbers.push_back(count_item(item, range));
    return numbers;
  }
  const Sweep sweep = split_range();
  const u64 first = count_item({sweep.first}, {range.least, range.most});
  const u64 last = count_item({sweep.last}, {range.least, range.most});
  if (sweep.is_logarithmic) {
    for (u64 index = 0; index < sweep.count; ++index)
      numbers.push_back(std::llround(value_at(sweep, first, last, index)));
    if (const auto twice = std::ranges::adjacent_find(numbers); twice != numbers.end())
      refuse(fmt::format("rounding to whole numbers gives {} twice; lower the count", *twice));
    return numbers;
  }
  const u64 steps = std::max<u64>(1, sweep.count - 1);
  const u64 span = std::max(first, last) - std::min(first, last);
  if (span % steps != 0)
    refuse(fmt::format(
        "{} equal steps do not land on whole numbers; change the count, or give a list", steps));
  for (u64 index = 0; index < sweep.count; ++index) {
    numbers.push_back(first < last ? first + span / steps * index : first - span / steps * index);
  }
  return numbers;
}

std::vector<double> Setting::reals(RealRange range, u64 most) const {
  std::vector<double> numbers;
  if (!is_range()) {
    if (text_.starts_with("0,") && is_digits(split(text_, ',')[1]) && text_[2] != ' ') {
      refuse("looks like a decimal comma; write a decimal point, or 0.0 to begin a list with zero");
    }
    for (const Item& item : split_list(most)) numbers.push_back(real_item(item, range));
    return numbers;
  }
  const Sweep sweep = split_range();
  const double first = real_item({sweep.first}, range);
  const double last = real_item({sweep.last}, range);
  if (std::isinf(first) || std::isinf(last)) refuse("a range needs finite ends");
  for (u64 index = 0; index < sweep.count; ++index) {
    // Rounded, so that 0.1:0.5:5 holds the same 0.3 that one would type.
    const double rounded =
        real_item({fmt::format("{:.15g}", value_at(sweep, first, last, index))}, range);
    // Ends with more digits than that could be overstepped.
    numbers.push_back(std::clamp(rounded, std::min(first, last), std::max(first, last)));
  }
  numbers.front() = first;
  numbers.back() = last;
  return numbers;
}

std::vector<std::size_t> Setting::choices(std::span<const std::string_view> names) const {
  std::vector<std::size_t> indices;
  for (const Item& item : split_list()) indices.push_back(choice_item(item.text, names));
  return indices;
}

}  // namespace contraflow
