// Progress and notices as text: a bar on a terminal, and ever rarer lines in a log.
#pragma once

#include "contraflow/control.hpp"
#include "src/base/stopwatch.hpp"
#include "src/base/terminal.hpp"

namespace contraflow {

class ProgressPrinter {
 public:
  ProgressPrinter(std::function<void(const std::string&)> write, bool is_terminal,
                  std::size_t width = any_width)
      : write_(std::move(write)),
        is_terminal_(is_terminal),
        width_(width),
        next_at_(is_terminal ? 0.3 : 10) {}

  /// A Control that reports here. It must not outlive the printer.
  [[nodiscard]] Control control();

  void show(const Progress& progress, double seconds);

  void say(const std::string& text);

  /// Removes the bar, so that other text can follow.
  void clear();

 private:
  std::function<void(const std::string&)> write_;
  bool is_terminal_;
  std::size_t width_;
  double next_at_;
  Progress last_;
  double round_begin_ = 0;  // the work done when the total last grew
  std::size_t bar_length_ = 0;
  Stopwatch stopwatch_;
};

}  // namespace contraflow
