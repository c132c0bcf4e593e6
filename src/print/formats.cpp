#include "src/print/formats.hpp"

namespace contraflow {

void print(const Report& report, Format format, std::ostream& out) {
  print(report, format, any_width, out);
}

void print(const Report& report, Format format, std::size_t width, std::ostream& out) {
  if (format == Format::table) print_table(report, width, out);
  if (format == Format::csv) print_csv(report, out);
  if (format == Format::long_csv) print_long_csv(report, out);
  if (format == Format::json) print_json(report, out);
}

}  // namespace contraflow
