#include "src/print/formats.hpp"

#include <sstream>

#include "src/print/progress_printer.hpp"
#include "src/print/table_cells.hpp"
#include "tests/support/reports.hpp"

namespace contraflow {
namespace {

TEST(Table, ShowsTwoDigitsOfTheError) {
  EXPECT_EQ(with_error(0.123456, 0.00234), "0.1235(23)");
  EXPECT_EQ(with_error(1.0, 0.0999), "1.00(10)");
  EXPECT_EQ(with_error(3672.4, 461), "3672(461)");
}

TEST(Csv, KeepsTextAsText) {
  Report report;
  report.points.columns = {{"note", "", {}, {std::string("=1+1"), std::string("a,\"b\"")}}};
  std::ostringstream out;
  print(report, Format::csv, out);
  EXPECT_EQ(out.str(), "note,seed\n'=1+1,\n\"a,\"\"b\"\"\",\n");
}

TEST(Progress, IsABarOnATerminalAndRareInALog) {
  std::vector<std::string> lines;
  const auto write = [&](const std::string& text) { lines.push_back(text); };
  ProgressPrinter(write, true).show({25e9, 100e9, 1e9}, 25);
  EXPECT_EQ(lines.at(0), "\r[######                  ]  25%, 1.00e+09 site updates/s, 75 s left");
  lines.clear();
  ProgressPrinter log(write, false);
  for (int second = 0; second < 3600; ++second) log.show({1e9 * second, 4e12, 1e9}, second);
  EXPECT_EQ(lines.size(), 11);
  EXPECT_TRUE(lines.at(0).starts_with("after 10 s:"));
}

TEST(Progress, SpeaksOfTheRoundOnceMoreWorkIsPlanned) {
  std::string line;
  ProgressPrinter log([&](const std::string& text) { line = text; }, false);
  log.show({9e9, 9e9, 1e9}, 9);
  log.show({10e9, 13e9, 1e9}, 10);
  EXPECT_EQ(line, "after 10 s:  25%, 1.00e+09 site updates/s, 3 s left in this round\n");
  log.show({20e9, 23e9, 1e9, 50e9, 620e9}, 20);
  EXPECT_TRUE(line.ends_with("30 s to 10 min left in all\n")) << line;
}

}  // namespace
}  // namespace contraflow
