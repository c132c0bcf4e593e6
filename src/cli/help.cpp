#include "src/cli/help.hpp"

#include <fmt/format.h>

#include <array>
#include <vector>

#include "src/base/terminal.hpp"
#include "src/base/text.hpp"
#include "src/parse/options.hpp"

namespace contraflow {
namespace {

constexpr auto commands = std::to_array<CommandHelp>({
    {"run", "Simulate every combination of the model's values", "[JOB]",
     "--scheme bsu --sites 1000 --density 0.3 --beta 2,6\n"
     "--scheme rsu,fsu --sites 200 --density 0.3 --narrowness 0:0.9:10 -o scan.h5\n"
     "--sites 200 --density 0.3 --beta 5 --observe profile --target-error 0.002\n"
     "--road open --sites 50 --car-entry 0.3,0.8 --observe occupancy"},
    {"exact", "Exact results, for a finite size or for --sites inf", "[JOB]",
     "--scheme fsu --sites 100,1000,inf --density 0.3 --beta 2:6:5\n"
     "--sites 8 --cars 3 --trucks 2 --beta 4 --format json"},
    {"cusp", "Locate the jamming transition by simulation", "[JOB]",
     "--scheme bsu --density 0.3 --target-error 0.01"},
    {"coexistence", "Measure the densities of the free and the jammed phase", "[JOB]",
     "--scheme bsu --beta 4,8 --target-error 0.01"},
    {"bench", "Compare update schemes and back ends", "", "--scheme bsu,fsu --sites 256"},
    {"show", "Print a result file, finished or not", "FILE", "scan.h5\nscan.h5 --format csv"},
    {"merge", "Add up independent runs", "FILE...", "seed1.h5 seed2.h5 -o both.h5"},
    {"selftest", "Check every back end against the reference engine and the theory", "",
     "--backend cpu"},
});

constexpr std::size_t widest_page = 100;

class Page {
 public:
  explicit Page(std::size_t width)
      : width_(width == any_width ? 80 : std::min(width, widest_page)) {}

  void paragraph(std::string_view text) {
    text_ += (text_.empty() ? "" : "\n") + wrap(std::string(text), width_, "");
  }

  /// On a narrow page, the explanation stands below its term.
  void entry(std::string_view term, std::string_view explanation, std::size_t term_width) {
    const bool is_beside = width_ >= term_width + 34;
    const std::string indent(is_beside ? term_width + 4 : 6, ' ');
    if (!is_beside) text_ += fmt::format("  {}\n", term);
    std::vector<std::string> words = words_of(explanation, ' ');
    words.front().insert(0, is_beside ? fmt::format("  {:{}}  ", term, term_width) : indent);
    text_ += fill_lines(words, width_, indent);
  }

  /// Broken before a flag, so that a shell reads it as one command.
  void example(std::string_view command, std::string_view arguments) {
    std::vector<std::string> items{fmt::format("  contraflow {}", command)};
    for (const std::string& word : words_of(arguments, ' ')) {
      word.starts_with('-') ? items.emplace_back(word) : items.back().append(" " + word);
    }
    const std::string lines = fill_lines(items, width_ - 2, "      ");
    for (std::size_t index = 0; index < lines.size(); ++index) {
      if (lines[index] == '\n' && index + 1 < lines.size()) text_ += " \\";
      text_ += lines[index];
    }
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  std::size_t width_;
  std::string text_;
};

void add_flag(Page& page, const Option& option) {
  constexpr std::size_t longest_flag = 26;
  const std::string flag =
      fmt::format("{}--{} {}", option.name == "output" ? "-o, " : "", option.name, option.value);
  const bool shows_default = !option.fallback.empty() && !option.value.empty();
  page.entry(trim(flag),
             shows_default ? fmt::format("{} [{}]", option.help, option.fallback) : option.help,
             longest_flag);
}

}  // namespace

std::span<const CommandHelp> all_commands() { return commands; }

std::string program_help(std::size_t width) {
  Page page(width);
  page.paragraph("Simulates two-way traffic: an exclusion process (TASEP) of cars and trucks.");
  page.paragraph("Usage: contraflow COMMAND [FLAGS]");
  page.paragraph("Commands:");
  for (const CommandHelp& command : commands) page.entry(command.name, command.summary, 11);
  page.paragraph("Flags:");
  page.entry("-h, --help", "This text; after a command, its flags", 11);
  page.entry("--version", "The program's version", 11);
  page.paragraph("Exit status: 0 done, 2 bad input, 3 stopped early, 1 any other failure.");
  page.paragraph("Examples:");
  for (const CommandHelp& command : all_commands().first(3))
    page.example(command.name, split(command.examples, '\n').front());
  return page.text();
}

std::string command_help(const CommandHelp& command, std::size_t width) {
  Page page(width);
  page.paragraph(fmt::format("{}.", command.summary));
  page.paragraph(fmt::format("Usage: contraflow {} [FLAGS]",
                             trim(fmt::format("{} {}", command.name, command.operand))));
  if (command.operand == "[JOB]")
    page.paragraph("JOB is a TOML file of settings, which the flags override.");
  std::string_view group;
  for (const Option& general : all_options()) {
    if (!general.serves(command.name) || general.group.empty()) continue;
    if (general.group != group) {
      group = general.group;
      page.paragraph(
          group == "Model"
              ? "Model (plurals take a value, a list a,b,c or a range first:last:count[:log]):"
              : fmt::format("{}:", group));
    }
    add_flag(page, general.under(command.name));
  }
  page.paragraph("Examples:");
  for (const std::string_view arguments : split(command.examples, '\n'))
    page.example(command.name, arguments);
  return page.text();
}

}  // namespace contraflow
