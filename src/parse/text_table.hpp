// Lines of numbers as people, numpy.savetxt and spreadsheets write them.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "kernels/base/portable.hpp"

namespace contraflow {

struct TextLine {
  u64 number;
  std::string_view whole;
  std::string_view content;  // without a comment, and without what is empty at its ends

  /// Zero if the line is a single cell. There is one kind to a line, so that 1,0;2,0 cannot pass
  /// for four cells.
  [[nodiscard]] char separator() const;
  void for_each_cell(char separator, const std::function<void(std::string_view)>& visit) const;

  /// Throws InputError, naming the line and the column of `place`, which is part of it.
  [[noreturn]] void refuse(std::string_view place, const std::string& problem) const;
};

/// Those that have content. Returns the first line that would be a missing value in a column: an
/// empty one amid the others, or the "" of pandas anywhere. Throws InputError if it is not text.
std::optional<u64> for_each_line(std::string_view text,
                                 const std::function<void(const TextLine&)>& visit);

[[noreturn]] void refuse_missing_value(u64 line);

/// A number like 2, 2.0 or 2.000e+00, with a decimal point or comma.
std::optional<double> number_in(std::string_view cell);

/// For a message.
std::string shown_cell(std::string_view cell);

}  // namespace contraflow
