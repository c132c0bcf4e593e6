// Numbers, lists and ranges as people type them, or as a program gives them.
// Every function throws InputError on bad text.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "contraflow/argument.hpp"
#include "src/study/question.hpp"

namespace contraflow {

struct CountRange {
  u64 least;
  u64 most;
  bool infinity_as_zero = false;
};

/// The argument of one setting.
class Setting {
 public:
  Setting(std::string_view name, const Argument& argument);

  [[nodiscard]] u64 count(CountRange range) const;
  [[nodiscard]] double real(RealRange range) const;
  [[nodiscard]] std::size_t choice(std::span<const std::string_view> names) const;
  [[nodiscard]] bool is_on() const;
  /// `90`, `90s`, `15m`, `2h`, `1d`, `HH:MM:SS`, Slurm's `D-HH[:MM[:SS]]` or `inf`.
  [[nodiscard]] double seconds() const;

  /// A value, a list `a,b,c` or a range `first:last:count` or `first:last:count:log`.
  [[nodiscard]] std::vector<u64> counts(CountRange range) const;
  [[nodiscard]] std::vector<double> reals(RealRange range, u64 most = max_points) const;
  [[nodiscard]] std::vector<std::size_t> choices(std::span<const std::string_view> names) const;

  [[nodiscard]] bool has_numbers() const { return !numbers_.empty(); }
  [[nodiscard]] const std::string& text() const { return text_; }
  [[noreturn]] void refuse(std::string_view reason) const;

 private:
  /// A number that came as one is not read from its text.
  struct Item {
    std::string_view text;
    std::optional<long double> number{};
  };

  struct Sweep {
    std::string_view first;
    std::string_view last;
    u64 count;
    bool is_logarithmic;
  };

  [[nodiscard]] bool is_range() const { return text_.find(':') != std::string::npos; }
  [[nodiscard]] Sweep split_range() const;
  [[nodiscard]] double value_at(const Sweep& sweep, long double first, long double last,
                                u64 index) const;
  [[nodiscard]] std::vector<Item> split_list(u64 most = max_points) const;
  [[nodiscard]] Item single() const;
  [[nodiscard]] u64 count_item(Item item, CountRange range) const;
  [[nodiscard]] double real_item(Item item, RealRange range) const;
  [[nodiscard]] std::size_t choice_item(std::string_view item,
                                        std::span<const std::string_view> names) const;

  std::string name_;
  std::string text_;
  std::vector<long double> numbers_;
};

}  // namespace contraflow
