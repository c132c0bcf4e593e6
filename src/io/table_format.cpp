// Results for people. What all rows share stands once, above the table.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <ostream>

#include "src/base/text.hpp"
#include "src/io/formats.hpp"
#include "src/tables/row.hpp"

namespace contraflow {
namespace {

using Cells = std::vector<std::string>;  // a heading, then one text for each line

constexpr std::size_t most_array_lines = 40;

bool is_setting(std::string_view name) {
  return is_among(name,
                  "scheme lanes sites cars trucks density truck_density beta narrowness gamma eta "
                  "replicas sweeps warmup start sample_every bin_width method target_error");
}

std::string number_text(std::string_view name, double number, double error) {
  if (std::isnan(number)) return "-";
  if (name.ends_with("_dev")) return fmt::format("{:+.1f}", number);
  if (error > 0 && std::isfinite(error)) return with_error(number, error);
  if (is_among(name, "speedup seconds_v_car seconds_v_truck beta_c_shift") ||
      name.ends_with("_per_second") || name.ends_with("_chi2")) {
    return fmt::format("{:.3g}", number);
  }
  if (number == std::floor(number) && std::abs(number) < 1e15) return fmt::format("{:.0f}", number);
  return fmt::format("{:.{}g}", number, is_setting(name) ? 6 : 7);
}

std::string heading(const std::string& name) {
  if (name.ends_with("_exact")) return "exact";
  return name.ends_with("_dev") ? "dev" : name;
}

void print_aligned(const std::vector<Cells>& columns, std::ostream& out) {
  if (columns.empty()) return;
  std::vector<std::string> lines(columns.front().size());
  for (const Cells& column : columns) {
    const std::size_t width = std::ranges::max(column, {}, &std::string::size).size();
    for (std::size_t line = 0; line < lines.size(); ++line)
      lines[line] += fmt::format("{:>{}}  ", column[line], width);
  }
  for (const std::string& line : lines)
    out << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
}

Cells scalar_cells(const Table& table, const Column& column) {
  const Column* errors = table.find(column.name + "_err");
  Cells cells{heading(column.name)};
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto* text = std::get_if<std::string>(&column.values[row]);
    cells.push_back(text != nullptr
                        ? printable(*text)
                        : number_text(column.name, as_number(column.values[row]),
                                      errors == nullptr ? 0 : as_number(errors->values[row])));
  }
  return cells;
}

/// Numbers each different warning, marks its rows, and returns the footnotes.
Cells mark_warnings(const Column& warnings, std::vector<Cells>& columns) {
  Cells notes;
  Cells marks{"notes"};
  for (const Value& value : warnings.values) {
    std::string& mark = marks.emplace_back();
    const auto* texts = std::get_if<Cells>(&value);
    for (const std::string& text : texts == nullptr ? Cells{} : *texts) {
      const std::size_t index = std::ranges::find(notes, text) - notes.begin();
      if (index == notes.size()) notes.push_back(text);
      mark += fmt::format("{}[{}]", text.starts_with("not stationary") ? "not stationary " : "",
                          index + 1);
    }
  }
  if (!notes.empty()) columns.push_back(marks);
  return notes;
}

void print_scalars(const Table& table, std::ostream& out) {
  Cells shared;
  std::vector<Cells> columns;
  bool lacks_theory = false;
  for (const Column& column : table.columns) {
    const std::string& name = column.name;
    if (!column.dimensions.empty() || name.ends_with("_err") ||
        is_among(name, "warnings extrapolation current_exact current_dev"))
      continue;
    Cells cells = scalar_cells(table, column);
    const bool constant = std::all_of(cells.begin() + 1, cells.end(),
                                      [&](const std::string& cell) { return cell == cells[1]; });
    lacks_theory = lacks_theory || (name == "v_car_exact" && std::ranges::count(cells, "-") > 0);
    if (constant && cells[1] == "-") continue;
    if (constant && is_setting(name)) {
      shared.push_back(fmt::format("{} {}", name, cells[1]));
    } else {
      columns.push_back(std::move(cells));
    }
  }
  const Column* warnings = table.find("warnings");
  const Cells notes = warnings == nullptr ? Cells{} : mark_warnings(*warnings, columns);
  if (!shared.empty()) out << fmt::format("# {}\n", fmt::join(shared, ", "));
  print_aligned(columns, out);
  for (std::size_t index = 0; index < notes.size(); ++index)
    out << fmt::format("[{}] {}\n", index + 1, printable(notes[index]));
  if (lacks_theory)
    out << "# where no exact value is shown, none is known (the command `exact` tries harder on "
           "small rings)\n";
}

/// One column for a vector, and one for each leading index of a matrix. Long arrays are thinned.
void add_array_cells(const Table& table, const Column& column, std::size_t row,
                     std::vector<Cells>& columns) {
  const auto& array = std::get<Array>(column.values[row]);
  const Column* error_column = table.find(column.name + "_err");
  const Array* errors =
      error_column == nullptr ? nullptr : std::get_if<Array>(&error_column->values[row]);
  const std::size_t length = array.shape.back();
  const std::size_t lines = std::min(length, most_array_lines);
  for (std::size_t first = 0; first < array.values.size(); first += length) {
    Cells& cells = columns.emplace_back(Cells{heading(column.name)});
    if (array.shape.size() > 1) cells[0] += fmt::format("[{}]", first / length + 1);
    for (std::size_t line = 0; line < lines; ++line) {
      const std::size_t head = most_array_lines / 2;
      const std::size_t index =
          first + (line < head || length == lines
                       ? line
                       : head + (line - head) * (length - 1 - head) / (lines - 1 - head));
      cells.push_back(number_text(column.name, array.values[index],
                                  errors == nullptr ? 0 : errors->values[index]));
    }
  }
}

/// The dimensions that have an axis to print beside their values.
Cells printable_dimensions(const Table& table) {
  Cells dimensions;
  for (const Column& column : table.columns) {
    if (column.dimensions.size() == 1 && std::ranges::count(dimensions, column.dimensions[0]) == 0)
      dimensions.push_back(column.dimensions[0]);
  }
  return dimensions;
}

void print_arrays(const Table& table, std::size_t row, std::ostream& out) {
  const Cells dimensions = printable_dimensions(table);
  for (const std::string& dimension : dimensions) {
    std::vector<Cells> columns;
    std::size_t length = 0;
    for (const Column& column : table.columns) {
      const auto* array = std::get_if<Array>(&column.values[row]);
      if (array == nullptr || column.dimensions.back() != dimension ||
          column.name.ends_with("_err"))
        continue;
      length = array->shape.back();
      add_array_cells(table, column, row, columns);
    }
    if (columns.size() < 2) continue;
    out << fmt::format("\n# point {}{}\n", row + 1,
                       length > most_array_lines
                           ? fmt::format(", {} of {} lines; --format json and -o hold all",
                                         most_array_lines, length)
                           : "");
    print_aligned(columns, out);
  }
  Cells omitted;
  for (const Column& column : table.columns) {
    if (std::holds_alternative<Array>(column.values[row]) && !column.name.ends_with("_err") &&
        !column.name.ends_with("_exact") &&
        std::ranges::count(dimensions, column.dimensions.back()) == 0)
      omitted.push_back(column.name);
  }
  if (!omitted.empty())
    out << fmt::format("\n# point {}: --format json and -o also hold {}\n", row + 1,
                       fmt::join(omitted, ", "));
}

}  // namespace

std::string with_error(double value, double error) {
  const int decimals =
      std::clamp(1 - static_cast<int>(std::floor(std::log10(error / 0.995))), 0, 17);
  return fmt::format("{:.{}f}({:.0f})", value, decimals, error * std::pow(10, decimals));
}

void print_table(const Report& report, std::ostream& out) {
  const auto attribute = [&](const std::string& name) {
    return report.attributes.contains(name) ? printable(report.attributes.at(name)) : "";
  };
  out << fmt::format("# contraflow {} {}", attribute("program_version"), report.command);
  if (!report.seeds.empty()) out << fmt::format(", seed {}", fmt::join(report.seeds, " + "));
  if (!attribute("backend").empty()) out << ", back end " << attribute("backend");
  if (!attribute("hardware").empty()) out << " (" << attribute("hardware") << ')';
  out << '\n';
  if (!report.complete) out << "# unfinished: " << attribute("progress") << '\n';
  if (report.points.rows() > 0) print_scalars(report.points, out);
  if (report.extrapolations.rows() > 0) {
    out << "\n# extrapolation to infinite size\n";
    print_scalars(report.extrapolations, out);
  }
  for (std::size_t row = 0; row < report.points.rows(); ++row)
    print_arrays(report.points, row, out);
}

}  // namespace contraflow
