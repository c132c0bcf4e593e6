// The integer instructions that work on each lane by itself.
#include <algorithm>

#include "tests/machine_code/warp.hpp"

namespace sass {
namespace {

/// For an instruction whose result is a function of up to three values.
template <class Function>
[[gnu::always_inline]] inline void compute(Warp& warp, const Instruction& in, Mask lanes,
                                           Function function) {
  const Row a = warp.get(in.values[0]);
  const Row b = warp.get(in.values[1]);
  const Row c = warp.get(in.values[2]);
  warp.set(in.destination, lanes, each_lane([&](u32 l) { return function(a[l], b[l], c[l]); }));
}

bool is_used(Predicate output) { return output.index != true_predicate; }
Mask carry_in(const Warp& warp, const Instruction& in, u32 index) {
  return in.has("X") ? warp.get(in.inputs[index]) : 0;
}

/// A negated term is its complement plus one, so that subtracting zero carries.
struct Term {
  Row row;
  u32 one;

  Term(const Row& plain, const Value& value) : one(value.negated) {
    const u32 flip = value.negated || value.inverted ? ~0U : 0;
    row = each_lane([&](u32 l) { return plain[l] ^ flip; });
  }
};

[[gnu::always_inline]] inline void add_terms(Warp& warp, const Instruction& in, Mask lanes,
                                             const Term& a, const Term& b, const Term& c,
                                             Mask first_carry, Mask second_carry) {
  const u32 ones = a.one + b.one + c.one;
  const Row small =
      each_lane([&](u32 l) { return ones + bit(first_carry, l) + bit(second_carry, l); });
  if (is_used(in.outputs[0]) || is_used(in.outputs[1])) {
    const Row carries =
        each_lane([&](u32 l) { return (u64{a.row[l]} + b.row[l] + c.row[l] + small[l]) >> 32; });
    warp.set(in.outputs[0], lanes, lanes_where([&](u32 l) { return carries[l] >= 1; }));
    warp.set(in.outputs[1], lanes, lanes_where([&](u32 l) { return carries[l] >= 2; }));
  }
  warp.set(in.destination, lanes,
           each_lane([&](u32 l) { return a.row[l] + b.row[l] + c.row[l] + small[l]; }));
}

Term term(const Warp& warp, const Value& value) { return {warp.plain(value), value}; }

void add(Warp& warp, const Instruction& in, Mask lanes) {
  add_terms(warp, in, lanes, term(warp, in.values[0]), term(warp, in.values[1]),
            term(warp, in.values[2]), carry_in(warp, in, 0), carry_in(warp, in, 1));
}

void shift_and_add(Warp& warp, const Instruction& in, Mask lanes) {
  const bool names_high = in.has("HI") && !in.has("SX32");
  const Row low = warp.plain(in.values[0]);
  const Row high = names_high ? warp.get(in.values[2])
                              : each_lane([&](u32 l) { return static_cast<i32>(low[l]) >> 31; });
  const u32 shift = in.values[names_high ? 3 : 2].number;
  const u32 drop = in.has("HI") ? 32 : 0;
  const Row shifted =
      each_lane([&](u32 l) { return (u64{high[l]} << 32 | low[l]) << shift >> drop; });
  add_terms(warp, in, lanes, {shifted, in.values[0]}, term(warp, in.values[1]), {{}, {}},
            carry_in(warp, in, 0), 0);
}

void multiply(Warp& warp, const Instruction& in, Mask lanes) {
  const Row a = warp.get(in.values[0]);
  const Row b = warp.get(in.values[1]);
  add_terms(warp, in, lanes, {each_lane([&](u32 l) { return a[l] * b[l]; }), {}},
            term(warp, in.values[2]), {{}, {}}, carry_in(warp, in, 0), 0);
}

/// IMAD.HI also adds a whole 64-bit value, and then keeps the upper half.
void multiply_wide(Warp& warp, const Instruction& in, Mask lanes) {
  const Row a = warp.get(in.values[0]);
  const Row b = warp.get(in.values[1]);
  const WideRow c = warp.plain_wide(in.values[2]);
  const WideRow product = in.has("U32")
                              ? each_lane<u64>([&](u32 l) { return u64{a[l]} * b[l]; })
                              : each_lane<u64>([&](u32 l) { return i64{i32(a[l])} * i32(b[l]); });
  const u64 flip = in.values[2].negated || in.values[2].inverted ? ~u64{0} : 0;
  const Mask ones = in.values[2].negated ? all_lanes : carry_in(warp, in, 0);
  const WideRow sum =
      each_lane<u64>([&](u32 l) { return product[l] + (c[l] ^ flip) + bit(ones, l); });
  if (is_used(in.outputs[0])) {
    warp.set(in.outputs[0], lanes,
             lanes_where([&](u32 l) { return sum[l] < product[l]; }) |
                 (ones & lanes_where([&](u32 l) { return sum[l] == product[l]; })));
  }
  if (!in.has("HI")) return warp.set_wide(in.destination, lanes, sum);
  warp.set(in.destination, lanes, each_lane([&](u32 l) { return sum[l] >> 32; }));
}

[[gnu::always_inline]] inline u32 look_up(u32 table, u32 a, u32 b, u32 c) {
  const auto choose = [](u32 which, u32 one, u32 zero) { return (which & one) | (~which & zero); };
  const auto entry = [&](u32 index) { return 0 - bit(table, index); };
  const auto by_c = [&](u32 index) { return choose(c, entry(index + 1), entry(index)); };
  return choose(a, choose(b, by_c(6), by_c(4)), choose(b, by_c(2), by_c(0)));
}

void logic(Warp& warp, const Instruction& in, Mask lanes) {
  const Row a = warp.get(in.values[0]);
  const Row b = warp.get(in.values[1]);
  const Row c = warp.get(in.values[2]);
  const u32 table = in.values[3].number;
  const Row result = each_lane([&](u32 l) { return look_up(table, a[l], b[l], c[l]); });
  if (is_used(in.outputs[0])) {
    warp.set(in.outputs[0], lanes,
             lanes_where([&](u32 l) { return result[l] != 0; }) | warp.get(in.inputs[0]));
  }
  warp.set(in.destination, lanes, result);
}

void predicate_logic(Warp& warp, const Instruction& in, Mask lanes) {
  const Mask a = warp.get(in.inputs[0]);
  const Mask b = warp.get(in.inputs[1]);
  const Mask c = warp.get(in.inputs[2]);
  for (const u32 index : {0, 1}) {
    warp.set(in.outputs[index], lanes, look_up(in.values[index].number, a, b, c));
  }
}

void funnel_shift(Warp& warp, const Instruction& in, Mask lanes) {
  const u32 width = in.has("U64") || in.has("S64") ? 64 : 32;
  const u32 wrap = in.has("W") ? width - 1 : ~0U;
  const u32 drop = in.has("HI") ? 32 : 0;
  const auto with = [&](auto shift) {
    compute(warp, in, lanes, [&](u32 low, u32 amount, u32 high) {
      // In two steps, since C++ does not define a shift by all 64 bits.
      const u64 count = std::min(amount & wrap, width);
      return shift(shift(u64{high} << 32 | low, count / 2), count - count / 2) >> drop;
    });
  };
  if (in.has("L")) return with([](u64 bits, u64 count) { return bits << count; });
  if (in.has("U32") || in.has("U64"))
    return with([](u64 bits, u64 count) { return bits >> count; });
  with([](u64 bits, u64 count) { return static_cast<u64>(static_cast<i64>(bits) >> count); });
}

Mask lanes_below(const Instruction& in, const Row& a, const Row& b) {
  const u32 sign = in.has("U32") ? 0 : 1U << 31;
  return lanes_where([&](u32 l) { return (a[l] ^ sign) < (b[l] ^ sign); });
}

void compare(Warp& warp, const Instruction& in, Mask lanes) {
  const Row a = warp.get(in.values[0]);
  const Row b = warp.get(in.values[1]);
  const Mask below = lanes_below(in, a, b);
  const Mask equal = lanes_where([&](u32 l) { return a[l] == b[l]; });
  Mask truth = 0;
  if (in.has("LT") || in.has("LE") || in.has("NE")) truth |= below;
  if (in.has("GT") || in.has("GE") || in.has("NE")) truth |= ~below & ~equal;
  if (in.has("EX")) {
    truth |= equal & warp.get(in.inputs[1]);  // the lower halves decide
  } else if (in.has("EQ") || in.has("LE") || in.has("GE")) {
    truth |= equal;
  }
  const Mask other = warp.get(in.inputs[0]);
  const auto joined = [&](Mask mask) {
    return in.has("AND") ? mask & other : in.has("OR") ? mask | other : mask ^ other;
  };
  warp.set(in.outputs[0], lanes, joined(truth));
  warp.set(in.outputs[1], lanes, joined(~truth));
}

void choose(Warp& warp, const Instruction& in, Mask lanes, Mask takes_first) {
  const Row a = warp.get(in.values[0]);
  const Row b = warp.get(in.values[1]);
  warp.set(in.destination, lanes,
           each_lane([&](u32 l) { return b[l] ^ ((a[l] ^ b[l]) & (0 - bit(takes_first, l))); }));
}

void select(Warp& warp, const Instruction& in, Mask lanes) {
  choose(warp, in, lanes, warp.get(in.inputs[0]));
}

void extreme(Warp& warp, const Instruction& in, Mask lanes) {
  const Mask below = lanes_below(in, warp.get(in.values[0]), warp.get(in.values[1]));
  choose(warp, in, lanes, ~(below ^ warp.get(in.inputs[0])));
}

void move(Warp& warp, const Instruction& in, Mask lanes) {
  warp.set(in.destination, lanes, warp.get(in.values[0]));
}

void magnitude(Warp& warp, const Instruction& in, Mask lanes) {
  compute(warp, in, lanes, [](u32 a, u32, u32) { return static_cast<i32>(a) < 0 ? 0 - a : a; });
}

void distance(Warp& warp, const Instruction& in, Mask lanes) {
  const u32 sign = in.has("U32") ? 0 : 1U << 31;
  compute(warp, in, lanes,
          [&](u32 a, u32 b, u32 c) { return c + ((a ^ sign) < (b ^ sign) ? b - a : a - b); });
}

void permute(Warp& warp, const Instruction& in, Mask lanes) {
  compute(warp, in, lanes, [](u32 low, u32 selector, u32 high) {
    u32 result = 0;
    for (u32 index = 0; index < 4; ++index, selector >>= 4) {
      const u32 byte = (selector & 4 ? high : low) >> 8 * (selector & 3) & 0xff;
      result |= (selector & 8 ? (byte >> 7) * 0xff : byte) << 8 * index;
    }
    return result;
  });
}

u32 low_bits(u32 count) { return count >= 32 ? ~0U : (1U << count) - 1; }

void bit_mask(Warp& warp, const Instruction& in, Mask lanes) {
  const u32 wrap = in.has("W") ? 31 : ~0U;
  compute(warp, in, lanes, [&](u32 place, u32 width, u32) {
    return (place & wrap) >= 32 ? 0 : low_bits(width & wrap) << (place & wrap);
  });
}

void extend(Warp& warp, const Instruction& in, Mask lanes) {
  const u32 wrap = in.has("W") ? 31 : ~0U;
  const bool is_signed = !in.has("U32");
  compute(warp, in, lanes, [&](u32 bits, u32 width, u32) {
    const u32 kept = low_bits(width & wrap);
    const u32 sign = is_signed ? kept ^ kept >> 1 : 0;
    return ((bits & kept) ^ sign) - sign;
  });
}

void reverse(Warp& warp, const Instruction& in, Mask lanes) {
  compute(warp, in, lanes, [](u32 bits, u32, u32) {
    bits = (bits & 0x55555555) << 1 | (bits >> 1 & 0x55555555);
    bits = (bits & 0x33333333) << 2 | (bits >> 2 & 0x33333333);
    return __builtin_bswap32((bits & 0x0f0f0f0f) << 4 | (bits >> 4 & 0x0f0f0f0f));
  });
}

void find_leading(Warp& warp, const Instruction& in, Mask lanes) {
  compute(warp, in, lanes, [&](u32 bits, u32, u32) {
    if (!in.has("U32") && static_cast<i32>(bits) < 0) bits = ~bits;
    const int zeros = std::countl_zero(bits);
    return bits != 0 && in.has("SH") ? zeros : 31 - zeros;
  });
}

void count_bits(Warp& warp, const Instruction& in, Mask lanes) {
  compute(warp, in, lanes, [](u32 bits, u32, u32) { return std::popcount(bits); });
}

template <class Left, class Right>
void dot_product(Warp& warp, const Instruction& in, Mask lanes) {
  const u32 skipped = in.has("HI") ? 16 : 0;
  compute(warp, in, lanes, [&](u32 a, u32 b, u32 sum) {
    for (u32 index = 0; index < 4 / sizeof(Left); ++index) {
      sum += static_cast<Left>(a >> 8 * sizeof(Left) * index) *
             static_cast<Right>(b >> (skipped + 8 * index));
    }
    return sum;
  });
}

using i8 = std::int8_t;
using i16 = std::int16_t;

constexpr auto forms = std::to_array<Form>({
    {"U?IADD3", "dOOvvv", Unit::alu, add},
    {"U?IADD3.X", "dOOvvvii", Unit::alu, add},
    {"U?LEA(.HI.SX32)?", "dOvvv", Unit::alu, shift_and_add},
    {"U?LEA(.X|.HI.X.SX32)", "dOvvvi", Unit::alu, shift_and_add},
    {"U?LEA.HI", "dOvvvv", Unit::alu, shift_and_add},
    {"U?LEA.HI.X", "dOvvvvi", Unit::alu, shift_and_add},
    {"U?IMAD(.MOV|.IADD|.SHL)?(.U32)?", "dvvv", Unit::fma, multiply},
    {"U?IMAD(.U32)?.X", "dvvvi", Unit::fma, multiply},
    {"U?IMAD.(WIDE|HI)(.U32)?", "dOvvv", Unit::wide_fma, multiply_wide},
    {"U?IMAD.(WIDE|HI)(.U32)?.X", "dOvvvi", Unit::wide_fma, multiply_wide},
    {"U?LOP3.LUT", "Odvvvvi", Unit::alu, logic},
    {"U?PLOP3.LUT", "ooiiivv", Unit::alu, predicate_logic},
    {"U?SHF.[LR](.W)?.[US](32|64)(.HI)?", "dvvv", Unit::alu, funnel_shift},
    {"U?ISETP.(LT|LE|GT|GE|EQ|NE)(.U32)?.(AND|OR|XOR)", "oovvi", Unit::alu, compare},
    {"U?ISETP.(LT|LE|GT|GE|EQ|NE)(.U32)?.(AND|OR|XOR).EX", "oovvii", Unit::alu, compare},
    {"U?SEL", "dvvi", Unit::alu, select},
    {"IMNMX(.U32)?", "dvvi", Unit::alu, extreme},
    {"U?MOV", "dv", Unit::alu, move},
    {"IABS", "dv", Unit::alu, magnitude},
    {"VABSDIFF(.U32)?", "dvvv", Unit::alu, distance},
    {"U?PRMT", "dvvv", Unit::alu, permute},
    {"U?BMSK(.W)?", "dvv", Unit::alu, bit_mask},
    {"U?SGXT(.W)?(.U32)?", "dvv", Unit::alu, extend},
    {"U?BREV", "dv", Unit::xu, reverse},
    {"U?FLO(.U32)?(.SH)?", "dv", Unit::xu, find_leading},
    {"U?POPC", "dv", Unit::xu, count_bits},
    {"IDP.4A.U8.U8", "dvvv", Unit::fma, dot_product<u8, u8>},
    {"IDP.4A.U8.S8", "dvvv", Unit::fma, dot_product<u8, i8>},
    {"IDP.4A.S8.U8", "dvvv", Unit::fma, dot_product<i8, u8>},
    {"IDP.4A.S8.S8", "dvvv", Unit::fma, dot_product<i8, i8>},
    {"IDP.2A.(LO|HI).U16.U8", "dvvv", Unit::fma, dot_product<u16, u8>},
    {"IDP.2A.(LO|HI).S16.S8", "dvvv", Unit::fma, dot_product<i16, i8>},
});

}  // namespace

std::span<const Form> arithmetic_forms() { return forms; }

}  // namespace sass
