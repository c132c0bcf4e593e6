#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <initializer_list>
#include <ranges>
#include <string>

namespace contraflow {

/// The value of a setting: text as on the command line, a number, a bool, or a list of these.
/// A number keeps all its digits, whatever the locale.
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
    }
  }

  template <std::ranges::range List>
    requires(!std::constructible_from<std::string, const List&>)
  Argument(const List& list) {
    append(list);
  }
  Argument(std::initializer_list<Argument> list) { append(list); }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  // With a space, since "100,200" might be meant as one number. Inner lists become lines.
  void append(const auto& list) {
    is_list_ = true;
    const char* separator = "";
    for (const auto& item : list) {
      const Argument inner(item);
      text_ += separator + inner.text();
      separator = inner.is_list_ ? ",\n" : ", ";
    }
  }

  std::string text_;
  bool is_list_ = false;
};

}  // namespace contraflow
