#include "src/base/encodings.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <optional>

#include "contraflow/errors.hpp"

namespace contraflow {
namespace {

/// Our files begin with an ASCII character, so their zero bytes give UTF-16 away even without a
/// mark.
const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

/// Nothing if the bytes are not in the first encoding.
std::optional<std::string> converted(std::string bytes, const char* from, const char* to) {
  std::string text(4 * bytes.size(), '\0');
  char* input = bytes.data();
  char* output = text.data();
  std::size_t input_left = bytes.size();
  std::size_t output_left = text.size();
  iconv_t converter = iconv_open(to, from);
  iconv(converter, &input, &input_left, &output, &output_left);
  iconv_close(converter);
  text.resize(text.size() - output_left);
  return input_left == 0 ? std::optional(std::move(text)) : std::nullopt;
}

}  // namespace

std::string to_utf8(std::string bytes) {
  const char* encoding = wide_encoding(bytes);
  if (encoding == nullptr) return bytes;
  std::optional<std::string> text = converted(std::move(bytes), encoding, "UTF-8");
  if (!text)
    throw InputError(fmt::format("it begins like {} but is not; save it as UTF-8", encoding));
  return std::move(*text);
}

bool is_utf8(std::string bytes) {
  return converted(std::move(bytes), "UTF-8", "UTF-32LE").has_value();
}

}  // namespace contraflow
