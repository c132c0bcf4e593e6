#include "src/parse/input_warnings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "src/base/file_system.hpp"
#include "src/base/text.hpp"
#include "src/parse/options.hpp"

namespace contraflow {
namespace {

bool is_leading_group(std::string_view digits) {
  return is_digits(digits) && digits.size() <= 3 && digits.front() != '0';
}

std::string without(std::string text, char separator) {
  std::erase(text, separator);
  return text;
}

/// Scans go by powers of two or in moderate steps; 49,152 does too, but is 48 times 1024.
bool is_likely_a_scan(const std::vector<u64>& groups, u64 joined) {
  const auto leaps = [](u64 one, u64 next) {
    return std::max(one, next) > 10 * std::min(one, next);
  };
  return std::ranges::all_of(groups, std::has_single_bit<u64>) ||
         (std::ranges::adjacent_find(groups, leaps) == groups.end() && joined % 1024 != 0);
}

std::optional<std::string> comma_warning(const std::string& name, const std::string& text) {
  const std::vector<std::string_view> items = split(text, ',');
  const auto is_later_group = [](std::string_view item) {
    return is_leading_group(item) && item.size() == 3;
  };
  if (items.size() < 2 || items.size() > 3 || text.find(' ') != std::string::npos ||
      !is_leading_group(items.front()) ||
      !std::all_of(items.begin() + 1, items.end(), is_later_group))
    return std::nullopt;
  std::vector<u64> groups;
  groups.reserve(items.size());
  for (const std::string_view item : items) groups.push_back(std::stoull(std::string(item)));
  if (is_likely_a_scan(groups, std::stoull(without(text, ',')))) return std::nullopt;
  return fmt::format("--{} {} is read as the {} values {}; for one number write {}", name, text,
                     items.size(), fmt::join(items, " and "), without(text, ','));
}

std::optional<std::string> point_warning(const std::string& name, std::string text) {
  std::ranges::replace(text, ':', ',');
  const std::vector<std::string_view> items = split(text, ',');
  const auto item = std::ranges::find_if(items, has_point_for_thousands);
  if (item == items.end()) return std::nullopt;
  return fmt::format("--{} {} is read as {}; for thousands write {}", name, *item,
                     split(*item, '.').front(), without(std::string(*item), '.'));
}

std::optional<std::string> output_warning(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  std::string other_way;
  if (is_among(extension, ".csv .tsv .xls .xlsx .ods")) other_way = "CSV, use --format csv > FILE";
  if (is_among(extension, ".json")) other_way = "JSON, use --format json > FILE";
  if (is_among(extension, ".txt .dat .log .md .tex")) other_way = "the table, use > FILE";
  if (is_among(extension, ".png .pdf .svg .eps .jpg .jpeg"))
    other_way = "a picture, pass it to contraflow-plot";
  if (is_among(extension, ".npy .npz .pkl .mat .parquet"))
    other_way = "arrays, read it with contraflow.load";
  if (is_among(extension, ".toml")) other_way = "reading a job file, name it without -o";
  if (other_way.empty()) return std::nullopt;
  return fmt::format("-o {} is written as HDF5, whatever its name, so call it .h5; for {}",
                     quoted(path), other_way);
}

}  // namespace

bool has_point_for_thousands(std::string_view number) {
  return number.ends_with(".000") && is_leading_group(number.substr(0, number.size() - 4));
}

std::vector<std::string> input_warnings(const Job& job) {
  std::vector<std::string> warnings;
  const auto add = [&](const std::optional<std::string>& warning) {
    if (warning) warnings.push_back(*warning);
  };
  for (const Option& option : all_options()) {
    if (job.find(option.name) == nullptr) continue;
    const std::string& name = option.name;
    const std::string text(trim(job.find(name)->text()));
    // A rate in the thousands would be a round number, and 6,100 is two round ones.
    if (option.value == "COUNTS" || (option.value == "VALUES" && text.ends_with(",500")))
      add(comma_warning(name, text));
    if (option.value.starts_with("COUNT")) add(point_warning(name, text));
    if (name == "output") add(output_warning(text));
  }
  return warnings;
}

}  // namespace contraflow
