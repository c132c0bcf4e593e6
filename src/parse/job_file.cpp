#include "src/parse/job_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <sstream>

#include "contraflow/errors.hpp"
#include "src/base/file_system.hpp"
#include "src/base/text.hpp"
#include "src/parse/input_warnings.hpp"
#include "src/parse/options.hpp"
#include "src/storage/migrate.hpp"

namespace contraflow {
namespace {

/// With room for the most configurations that `start` can hold.
constexpr u64 max_job_bytes = u64{1} << 28;

using Lines = std::vector<std::string_view>;

/// A double would forget that it was written 10.000.
Argument real_in(const toml::value<double>& real, const Lines& job) {
  const std::string with_zeros = fmt::format("{:.3f}", real.get());
  const auto [begin, end, path] = real.source();
  const std::string_view line = job.at(begin.line - 1);
  const bool was_written_so =
      has_point_for_thousands(with_zeros) && begin.column <= line.size() &&
      line.substr(begin.column - 1, end.column - begin.column) == with_zeros;
  return was_written_so ? Argument(with_zeros) : real.get();
}

Argument argument_in(const toml::node& node, const Lines& job) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* integer = node.as_integer()) return integer->get();
  if (const auto* real = node.as_floating_point()) return real_in(*real, job);
  if (const auto* flag = node.as_boolean()) return flag->get();
  if (node.is_time()) throw InputError("write a time in quotes");
  const auto* list = node.as_array();
  if (list == nullptr)
    throw InputError(
        "a value must be a number, a string, true, false or a list; a job has no sections");
  std::vector<Argument> items;
  for (const toml::node& item : *list) {
    if (item.is_array()) throw InputError("a list cannot hold lists");
    items.push_back(argument_in(item, job));
  }
  return items;
}

std::string explain(const toml::parse_error& error, const Lines& lines) {
  const std::size_t number = error.source().begin.line;
  if (error.description().find("utf-8") != std::string_view::npos) return not_utf8;
  const std::string_view line = number >= 1 && number <= lines.size() ? lines[number - 1] : "";
  std::string_view hint;
  if (line.find(':') != std::string_view::npos)
    hint = "; write key = value, and put a range in quotes";
  if (line.find(',') != std::string_view::npos)
    hint = "; write a decimal point, not a decimal comma, and put a list in [brackets]";
  return fmt::format("line {} ({}): {}{}", number, printable(trim(line)),
                     printable(error.description()), hint);
}

std::string_view without_comment(std::string_view line) {
  char quote = 0;
  for (std::size_t index = 0; index < line.size(); ++index) {
    const char letter = line[index];
    if (quote == 0 && letter == '#') return line.substr(0, index);
    if (quote == '"' && letter == '\\') {
      ++index;
    } else if (letter == quote || (quote == 0 && (letter == '"' || letter == '\''))) {
      quote = static_cast<char>(quote ^ letter);
    }
  }
  return line;
}

/// TOML allows no line that ends in CR alone, and no whole number
/// of 2^63 or more.
std::string as_strict_toml(std::string_view text) {
  constexpr std::size_t shortest_huge_number = 18;  // 0x and 16 digits
  std::string strict;
  while (!text.empty()) {
    const std::string_view line = take_line(text);
    const std::string_view content = without_comment(line);
    const std::size_t key_end = content.find('=') + 1;
    const std::string_view value = trim(content.substr(key_end));
    const char* const digits =
        value.starts_with("0x") ? "x0123456789abcdefABCDEF_" : "+0123456789_";
    const bool is_huge = key_end > 0 && value.size() >= shortest_huge_number &&
                         value.find_first_not_of(digits) == std::string_view::npos;
    strict += is_huge ? fmt::format("{} \"{}\"\n", content.substr(0, key_end), value)
                      : fmt::format("{}\n", line);
  }
  return strict;
}

/// toml++ 3.3 writes some literal strings that it cannot read back.
std::string as_toml_string(const std::string& text) {
  std::ostringstream written;
  written << toml::toml_formatter(toml::value<std::string>(text),
                                  toml::format_flags::allow_unicode_strings);
  return written.str();
}

}  // namespace

Job from_toml(const std::string& written) {
  const std::string text = as_strict_toml(as_utf8(written));
  Lines lines;
  for (std::string_view rest = text; !rest.empty();) lines.push_back(take_line(rest));
  toml::table table;
  try {
    table = toml::parse(text);
  } catch (const toml::parse_error& error) {
    throw InputError(explain(error, lines));
  }
  Job job;
  for (const auto& [key, node] : table) {
    if (is_retired_setting(key.str())) continue;
    try {
      if (key.str() == "merged")
        throw InputError(
            "these are the jobs of a merge; run each by itself, and merge the results");
      const Argument value = argument_in(node, lines);
      if (job.get(key.str()))
        throw InputError(fmt::format("'{}' is set twice", printable(key.str())));
      job.set(key.str(), value);
    } catch (const InputError& error) {
      throw InputError(fmt::format("line {}: {}", node.source().begin.line, error.what()));
    }
  }
  return job;
}

Job Job::from_file(const std::filesystem::path& path) {
  Job job = read_job(path);
  for (const char* setting : settings_that_name_files) look_beside(path, setting, job);
  return job;
}

std::string look_beside(const std::filesystem::path& job_file, std::string_view setting, Job& job) {
  const std::optional<std::string> name = job.get(setting);
  if (!name) return {};
  const std::filesystem::path here(trim(*name));
  const std::filesystem::path beside = job_file.parent_path() / here;
  std::error_code unreachable;
  if (!std::filesystem::is_regular_file(beside, unreachable)) return {};
  job.set(setting, beside.string());
  if (!std::filesystem::exists(here, unreachable) ||
      std::filesystem::equivalent(here, beside, unreachable))
    return {};
  return fmt::format("{} reads {} beside the job, not {} in the working directory", setting,
                     quoted(beside), quoted(here));
}

Job read_job(const std::filesystem::path& path) {
  const std::string bytes = read_file(path, max_job_bytes);
  try {
    return from_toml(bytes);
  } catch (const InputError& error) {
    throw InputError(fmt::format("job file {}: {}", quoted(path), error.what()));
  }
}

/// TOML has no whole number of 2^63 or more, and toml++ takes long over a list of millions.
std::string to_toml(const Job& job) {
  std::string lines;
  for (const auto& [name, text] : job.settings()) {
    const Argument& value = *job.find(name);
    const std::vector<long double>& numbers = value.numbers();
    const bool is_numeric = !numbers.empty() && numbers.size() <= max_points &&
                            (numbers[0] < 0x1p63 || !is_digits(text));
    const bool is_list = value.is_list() && (is_numeric || find_option(name).is_axis);
    std::vector<std::string> items = is_list ? words_of(text, ',') : std::vector{text};
    if (!is_numeric) std::ranges::transform(items, items.begin(), as_toml_string);
    lines += fmt::format(fmt::runtime(is_list ? "{} = [{}]\n" : "{} = {}\n"), name,
                         fmt::join(items, ", "));
  }
  return lines;
}

}  // namespace contraflow
