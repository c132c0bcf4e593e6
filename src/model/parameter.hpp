// A row of the table of the model's parameters, which is in point.hpp.
#pragma once

#include <span>

#include "contraflow/settings.hpp"
#include "kernels/plan/scheme.hpp"
#include "src/base/real_range.hpp"

namespace contraflow {

struct Point;

/// Every value is handled as a double, which holds a count or the number of a name exactly.
struct Parameter {
  enum class Kind : u8 { name, count, real };
  struct InPoint {
    Kind kind;
    double (*get)(const Point&);
    void (*set)(Point&, double);
  };
  struct InSettings {
    std::vector<double> (*get)(const Settings&);
    void (*set)(Settings&, const std::vector<double>&);
  };

  std::string_view name;  // of its column and keyword; its flag has dashes for the underscores
  InPoint member;
  InSettings list;
  RealRange range{};
  std::span<const std::string_view> names{};  // of its values, in place of a range
  std::optional<double> fallback{};           // the default
  std::string_view units = "1";
  std::string_view symbol{};  // for plots
  std::string_view noun{};    // stands before the symbol on an axis
  std::string_view help;
  std::string_view commands = "run exact cusp coexistence bench ensemble";
  std::string_view stands_for{};  // the parameter that this is another way to give
  bool can_quench = false;
  Theory theory = Theory::none;                      // what still holds away from the default
  bool SchemeTraits::* is_used_by_scheme = nullptr;  // if not by all
  std::optional<Road> road{};                        // if only one uses it
  std::string_view follows{};  // the parameter whose value it takes, unless it is given

  [[nodiscard]] double of(const Point& point) const { return member.get(point); }
};

template <auto Member, class Owner = Point>
constexpr Parameter::InPoint in_point() {
  using Type = std::remove_cvref_t<decltype(std::declval<Owner>().*Member)>;
  using enum Parameter::Kind;
  return {std::is_enum_v<Type> ? name : (std::is_integral_v<Type> ? count : real),
          [](const Owner& point) { return static_cast<double>(point.*Member); },
          [](Owner& point, double value) { point.*Member = static_cast<Type>(value); }};
}

template <class To, class From>
std::vector<To> each_as(const std::vector<From>& values) {
  std::vector<To> converted;
  for (const From value : values) converted.push_back(static_cast<To>(value));
  return converted;
}

template <auto List>
constexpr Parameter::InSettings in_settings() {
  using Type = typename std::remove_cvref_t<decltype(Settings().*List)>::value_type;
  return {[](const Settings& settings) { return each_as<double>(settings.*List); },
          [](Settings& settings, const std::vector<double>& values) {
            settings.*List = each_as<Type>(values);
          }};
}

}  // namespace contraflow
