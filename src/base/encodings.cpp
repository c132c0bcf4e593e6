#include "src/base/encodings.hpp"

#include <fmt/format.h>
#include <iconv.h>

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

}  // namespace

std::string to_utf8(std::string bytes) {
  const char* encoding = wide_encoding(bytes);
  if (encoding == nullptr) return bytes;
  std::string text(2 * bytes.size(), '\0');
  char* input = bytes.data();
  char* output = text.data();
  std::size_t input_left = bytes.size();
  std::size_t output_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &input, &input_left, &output, &output_left);
  iconv_close(converter);
  if (input_left != 0)
    throw InputError(fmt::format("it begins like {} but is not; save it as UTF-8", encoding));
  text.resize(text.size() - output_left);
  return text;
}

}  // namespace contraflow
