#include "src/print/progress_printer.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace contraflow {
namespace {

std::string duration_text(double seconds) {
  if (!(seconds < 1e9)) return "unknown time";
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

Control ProgressPrinter::control() {
  Control control;
  control.on_progress = [this](const Progress& progress) { show(progress, stopwatch_.seconds()); };
  control.on_notice = [this](const std::string& text) { say(text); };
  return control;
}

void ProgressPrinter::say(const std::string& text) {
  clear();
  write_(wrap(text, width_, "  "));
}

void ProgressPrinter::show(const Progress& progress, double seconds) {
  // Searches and runs that go on plan one round at a time.
  if (progress.total > last_.total) round_begin_ = last_.done;
  last_ = progress;
  const double work = progress.total - round_begin_;
  if (seconds < next_at_ || work <= 0) return;
  const double fraction = std::clamp((progress.done - round_begin_) / work, 0.0, 1.0);
  const auto time_until = [&](double total) {
    return duration_text(std::max(0.0, total - progress.done) / progress.per_second);
  };
  const std::string left =
      progress.most_total > 0
          ? fmt::format("{} to {} left in all", time_until(progress.least_total),
                        time_until(progress.most_total))
          : time_until(progress.total) + (round_begin_ > 0 ? " left in this round" : " left");
  const std::string status =
      fmt::format("{:3.0f}%, {:.2e} site updates/s, {}", 100 * fraction, progress.per_second, left);
  if (!is_terminal_) {
    next_at_ = seconds + std::min(seconds, 600.0);
    return write_(fmt::format("after {}: {}\n", duration_text(seconds), status));
  }
  // A line that wraps cannot be redrawn, so the bar shrinks and the text is cut.
  const std::size_t longest_text = round_begin_ > 0 || progress.most_total > 0 ? 66 : 52;
  const std::size_t length = std::clamp(width_, longest_text + 4, longest_text + 24) - longest_text;
  const std::string done(static_cast<std::size_t>(fraction * static_cast<double>(length)), '#');
  const std::string bar = fmt::format("[{:<{}}] {}", done, length, status).substr(0, width_ - 1);
  bar_length_ = std::max(bar_length_, bar.size());
  next_at_ = seconds + 0.2;
  write_(fmt::format("\r{:<{}}", bar, bar_length_));
}

void ProgressPrinter::clear() {
  if (bar_length_ > 0) write_(fmt::format("\r{:{}}\r", "", bar_length_));
  bar_length_ = 0;
}

}  // namespace contraflow
