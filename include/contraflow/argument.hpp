#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <initializer_list>
#include <ranges>
#include <string>
#include <vector>

namespace contraflow {

/// The value of a setting: text as on the command line, a number, a bool, or a list of these.
/// A number stays a number. Only a float is read as its shortest decimal, so that 0.7F is 0.7.
class Argument {
 public:
  Argument() = default;

  template <class Text>
    requires std::constructible_from<std::string, const Text&>
  Argument(const Text& text) : text_(text) {}

  template <class Number>
    requires std::integral<Number> || std::floating_point<Number>
  Argument(Number number) {
    if constexpr (std::same_as<Number, bool>) {
      text_ = number ? "true" : "false";
    } else {
      std::array<char, 64> digits{};
      text_.assign(digits.data(),
                   std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
      if constexpr (!std::same_as<Number, float>) numbers_ = {static_cast<long double>(number)};
    }
  }

  template <std::ranges::range List>
    requires(!std::constructible_from<std::string, const List&>)
  Argument(const List& list) {
    append(list);
  }
  Argument(std::initializer_list<Argument> list) { append(list); }

  [[nodiscard]] const std::string& text() const { return text_; }
  /// Empty unless it is made of numbers alone.
  [[nodiscard]] const std::vector<long double>& numbers() const { return numbers_; }
  [[nodiscard]] bool is_list() const { return is_list_; }

 private:
  // With a space, since "100,200" might be meant as one number. Inner lists become lines.
  void append(const auto& list) {
    is_list_ = true;
    bool has_text = false;
    const char* separator = "";
    for (const auto& item : list) {
      const Argument& inner = item;
      text_ += separator + inner.text();
      separator = inner.is_list_ ? ",\n" : ", ";
      has_text = has_text || inner.numbers_.empty();
      numbers_.insert(numbers_.end(), inner.numbers_.begin(), inner.numbers_.end());
    }
    if (has_text) numbers_.clear();
  }

  std::string text_;
  std::vector<long double> numbers_;  // which holds a double and a 64-bit seed exactly
  bool is_list_ = false;
};

}  // namespace contraflow
