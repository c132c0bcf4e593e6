// Small tools for users' text.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace contraflow {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
bool is_digits(std::string_view text);

/// The parts are trimmed.
std::vector<std::string_view> split(std::string_view text, char separator);

/// The same as copies, and none for an empty text.
std::vector<std::string> words_of(std::string_view text, char separator);

inline constexpr const char* not_utf8 = "it is not UTF-8 text; save the file as UTF-8";

/// A file's text without its byte order mark. Throws InputError at a zero byte, of which UTF-16 and
/// binary files are full.
std::string_view as_utf8(std::string_view bytes);

/// Removes the first line, which may end in LF, CR or both, and returns it without that end.
std::string_view take_line(std::string_view& text);

/// Whether `words`, which spaces separate, hold the word.
bool is_among(std::string_view word, std::string_view words);

/// Fit for a one-line message: control characters are escaped and a long text is cut.
std::string printable(std::string_view text);

/// The candidate of which the word may be a misspelling or the beginning. Empty if none is close.
std::string_view nearest(std::string_view word, std::span<const std::string_view> candidates);

/// Rounded to so many significant decimal digits.
double with_digits(double number, int digits);

/// Such as "1 truck" and "2 trucks".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace contraflow
