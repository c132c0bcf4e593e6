// Turns nvdisasm's text into instructions. Whatever fits no form stops the run when it is reached.
#include <regex.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <optional>

#include "tests/machine_code/module.hpp"

namespace sass {
namespace {

using Text = std::string_view;
using Labels = std::map<Text, u32>;

std::vector<Text> split(Text text, Text separators) {
  std::vector<Text> parts;
  for (auto begin = text.find_first_not_of(separators); begin != Text::npos;) {
    const auto end = text.find_first_of(separators, begin);
    parts.push_back(text.substr(begin, end - begin));
    begin = text.find_first_not_of(separators, end);
  }
  return parts;
}

bool strip_front(Text& text, Text prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

bool strip_back(Text& text, Text suffix) {
  if (!text.ends_with(suffix)) return false;
  text.remove_suffix(suffix.size());
  return true;
}

std::optional<u32> number_after(Text prefix, Text text, int base = 10) {
  if (!strip_front(text, prefix)) return {};
  u32 number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base);
  return error == std::errc{} && end == text.end() ? std::optional(number) : std::nullopt;
}

std::optional<u32> parse_integer(Text text) {
  if (const auto magnitude = number_after("-0x", text, 16)) return 0 - *magnitude;
  return number_after("0x", text, 16);
}

/// The compiler loads some constants as two half-precision numbers.
std::optional<u32> parse_half(Text text) {
  const std::string terminated(text);
  char* end = nullptr;
  const double number = std::strtod(terminated.c_str(), &end);
  if (*end != '\0' || std::isnan(number)) return {};
  return std::bit_cast<u16>(static_cast<_Float16>(number));
}

std::optional<u32> parse_register(Text text) {
  if (text == "RZ" || text == "URZ") return zero_register;
  if (const auto number = number_after("UR", text)) return first_uniform_register + *number;
  return number_after("R", text);
}

std::optional<Predicate> parse_predicate(Text text) {
  const bool negated = strip_front(text, "!");
  const u32 first = strip_front(text, "U") ? first_uniform_predicate : 0;
  if (text == "PT") return Predicate{true_predicate, negated};
  const auto number = number_after("P", text);
  if (!number) return {};
  return Predicate{static_cast<u8>(first + *number), negated};
}

std::optional<Special> parse_special(Text text) {
  constexpr auto names = std::to_array<Text>(
      {"SRZ", "SR_TID.X", "SR_TID.Y", "SR_TID.Z", "SR_CTAID.X", "SR_CTAID.Y", "SR_CTAID.Z",
       "SR_LANEID", "SR_EQMASK", "SR_LTMASK", "SR_LEMASK", "SR_GTMASK", "SR_GEMASK"});
  const auto found = std::ranges::find(names, text);
  if (found == names.end()) return {};
  return static_cast<Special>(found - names.begin());
}

std::optional<Address> parse_address(Text text) {
  if (!strip_front(text, "[") || !strip_back(text, "]")) return {};
  Address address;
  for (Text term : split(text, "+")) {
    strip_back(term, ".64");
    if (strip_back(term, ".U32")) address.narrow = true;
    if (strip_back(term, ".X4")) address.scale = 4;
    if (strip_back(term, ".X8")) address.scale = 8;
    if (strip_back(term, ".X16")) address.scale = 16;
    if (const auto offset = parse_integer(term)) {
      address.offset = static_cast<i32>(*offset);
    } else if (const auto number = parse_register(term)) {
      (term.starts_with('U') ? address.uniform_base : address.base) = *number;
    } else {
      return {};
    }
  }
  return address;
}

u64 modifier_bit(Text name) {
  const auto found = std::ranges::find(modifier_names, name);
  return found == modifier_names.end() ? 0 : u64{1} << (found - modifier_names.begin());
}

const std::vector<const Form*>& forms_spelt(const std::string& mnemonic) {
  static const auto patterns = [] {
    std::vector<std::pair<const Form*, regex_t>> compiled;
    for (const auto forms : {arithmetic_forms(), conversion_forms(), collective_forms(),
                             access_forms(), control_forms()}) {
      for (const Form& form : forms) {
        const std::string whole = std::string("^(") + form.mnemonic + ")$";
        if (regcomp(&compiled.emplace_back(&form, regex_t{}).second, whole.c_str(),
                    REG_EXTENDED | REG_NOSUB) != 0) {
          throw Fault("bad pattern " + whole);
        }
      }
    }
    return compiled;
  }();
  static std::map<std::string, std::vector<const Form*>> known;
  const auto [entry, is_new] = known.try_emplace(mnemonic);
  for (const auto& [form, pattern] : patterns) {
    if (is_new && regexec(&pattern, mnemonic.c_str(), 0, nullptr, 0) == 0) {
      entry->second.push_back(form);
    }
  }
  return entry->second;
}

/// One try at reading a line's operands in the roles that a form gives them.
class OperandReader {
 public:
  OperandReader(const Kernel& kernel, const Labels& labels, Text mnemonic)
      : kernel_(kernel), labels_(labels), mnemonic_(mnemonic) {}

  std::optional<Instruction> read(Text roles, std::span<const Text> operands) {
    for (const char role : roles) {
      if (!operands.empty() && take(static_cast<char>(std::tolower(role)), operands.front())) {
        operands = operands.subspan(1);
      } else if (std::islower(role)) {
        return {};
      }
    }
    return operands.empty() ? std::optional(result_) : std::nullopt;
  }

 private:
  template <class Field>
  static bool set(Field& field, const std::optional<Field>& parsed) {
    if (parsed) field = *parsed;
    return parsed.has_value();
  }

  template <class List, class Item>
  static bool append(List& list, u32& count, const std::optional<Item>& parsed) {
    if (parsed) list.at(count++) = *parsed;
    return parsed.has_value();
  }

  bool take(char role, Text text) {
    strip_back(text, ".reuse");
    switch (role) {
      case 'd':
        return set(result_.destination, parse_register(text));
      case 'v':
        return append(result_.values, values_, parse_value(text));
      case 'o':
        return append(result_.outputs, outputs_, parse_predicate(text));
      case 'i':
        return append(result_.inputs, inputs_, parse_predicate(text));
      case 'm':
        return set(result_.address, parse_address(text));
      case 'c':
        return set(result_.address, parse_constant(text));
      case 'l':
        return set(result_.target, parse_label(text));
      case 'b':
        return set(result_.convergence, number_after("B", text));
      case 's':
        return set(result_.special, parse_special(text));
      case 'p':
        return text == "PR";
      case 'z':
        return text == "RZ" || text == "-RZ";
      default:
        return false;
    }
  }

  std::optional<u32> parse_label(Text text) const {
    if (!strip_front(text, "`(") || !strip_back(text, ")") || !labels_.contains(text)) return {};
    return labels_.at(text);
  }

  std::optional<Address> parse_constant(Text text) const {
    const auto close = text.find(']');
    if (close == Text::npos) return {};
    const auto bank = number_after("c[0x", text.substr(0, close), 16);
    auto address = parse_address(text.substr(close + 1));
    if (!bank || !address || !kernel_.banks.contains(*bank)) return {};
    const u32 offset = address->offset;
    const bool left_to_driver = offset >= bank0::end_of_known && offset < bank0::parameters &&
                                offset / 8 != bank0::memory_descriptor / 8;
    if (*bank == 0 && left_to_driver) return {};
    address->bank = kernel_.banks.at(*bank);
    return address;
  }

  std::optional<Value> parse_value(Text text) {
    Value value;
    if (set(value.number, mnemonic_ == "HFMA2.MMA" ? parse_half(text) : parse_integer(text))) {
      value.kind = Value::immediate;
      return value;
    }
    value.negated = strip_front(text, "-");
    value.inverted = strip_front(text, "~");
    if (mnemonic_ == "R2P") {
      for (const Text byte : {".B1", ".B2", ".B3"}) {
        if (strip_back(text, byte)) result_.modifiers |= modifier_bit(byte.substr(1));
      }
      strip_back(text, ".reuse");
    }
    if (set(value.number, parse_register(text))) return value;
    const auto address = parse_constant(text);
    if (!address || address->base != zero_register || address->uniform_base != zero_register ||
        static_cast<u32>(address->offset) >= address->bank.size()) {
      return {};
    }
    value.kind = Value::constant;
    value.in_bank = &address->bank[address->offset];
    return value;
  }

  const Kernel& kernel_;
  const Labels& labels_;
  Text mnemonic_;
  Instruction result_;
  u32 values_ = 0;
  u32 outputs_ = 0;
  u32 inputs_ = 0;
};

std::optional<Instruction> decode_line(const Kernel& kernel, const Labels& labels, Text text) {
  const std::vector<Text> all_words = split(text.substr(0, text.find("(*")), " ,");
  std::span<const Text> words = all_words;
  std::optional<Predicate> guard = Predicate{};
  if (words.front().starts_with('@')) {
    guard = parse_predicate(words.front().substr(1));
    words = words.subspan(1);
  }
  if (!guard) return {};
  const Text mnemonic = words.front();
  for (const Form* form : forms_spelt(std::string(mnemonic))) {
    auto result = OperandReader(kernel, labels, mnemonic).read(form->operands, words.subspan(1));
    if (!result) continue;
    result->guard = *guard;
    result->execute = form->execute;
    result->unit = mnemonic.starts_with('U') ? Unit::uniform : form->unit;
    const std::vector<Text> parts = split(mnemonic, ".");
    for (const Text name : std::span(parts).subspan(1)) result->modifiers |= modifier_bit(name);
    return result;
  }
  return {};
}

/// From `//## File "folder/name", line 12` to `name:12`.
std::string source_line_of(Text comment) {
  const std::vector<Text> parts = split(comment, "\"");
  return std::string(split(parts.at(1), "/").back()) + ":" +
         std::string(split(parts.at(2), " ,").at(1));
}

void refuse(Warp&, const Instruction&, Mask) { throw Fault("unknown opcode, modifier or operand"); }

}  // namespace

void decode(Kernel& kernel, std::string_view listing) {
  Labels labels;
  std::string source_line = "(compile with -lineinfo)";
  for (Text line : split(listing, "\n")) {
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(" \t")));
    if (line.starts_with("//## File")) {
      source_line = source_line_of(line);
    } else if (line.starts_with("/*")) {
      line.remove_prefix(line.find_first_not_of(' ', line.find("*/") + 2));
      line = line.substr(0, line.find_last_not_of(" ;") + 1);
      kernel.origins.push_back({std::string(line), source_line});
    } else if (strip_back(line, ":")) {
      labels[line] = kernel.origins.size();
      // The compiler's own subroutines have no lines, and would be booked to the one before.
      if (line.starts_with("$__internal")) source_line = line.substr(line.rfind('$') + 1);
    }
  }
  for (const Origin& origin : kernel.origins) {
    std::optional<Instruction> instruction = decode_line(kernel, labels, origin.text);
    if (!instruction) {
      instruction.emplace().execute = refuse;
      ++kernel.not_understood;
    }
    kernel.code.push_back(*instruction);
  }
}

}  // namespace sass
