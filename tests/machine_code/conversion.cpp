// Moves between kinds of register, and the little floating point that integer division needs.
#include <cmath>
#include <limits>

#include "tests/machine_code/warp.hpp"

namespace sass {
namespace {

u32 special_value(const Warp& warp, Special special, u32 lane) {
  const Block& block = *warp.block;
  const u32 thread = warp.first_thread + lane;
  const Mask own = Mask{1} << lane;
  switch (special) {
    case Special::zero:
      return 0;
    case Special::thread_x:
      return thread % block.size[0];
    case Special::thread_y:
      return thread / block.size[0] % block.size[1];
    case Special::thread_z:
      return thread / block.size[0] / block.size[1];
    case Special::block_x:
      return block.index[0];
    case Special::block_y:
      return block.index[1];
    case Special::block_z:
      return block.index[2];
    case Special::lane:
      return lane;
    case Special::lane_eq:
      return own;
    case Special::lane_lt:
      return own - 1;
    case Special::lane_le:
      return own | (own - 1);
    case Special::lane_gt:
      return ~(own | (own - 1));
    case Special::lane_ge:
      return ~(own - 1);
  }
  return 0;
}

void read_special(Warp& warp, const Instruction& in, Mask lanes) {
  warp.set(in.destination, lanes,
           each_lane([&](u32 l) { return special_value(warp, in.special, l); }));
}

void clear_pair(Warp& warp, const Instruction& in, Mask lanes) {
  if (in.special != Special::zero) throw Fault("unknown special register");
  warp.set_wide(in.destination, lanes, {});
}

/// The predicate tells whether the lanes disagree.
void make_uniform(Warp& warp, const Instruction& in, Mask lanes) {
  const Row row = warp.get(in.values[0]);
  warp.set(in.outputs[0], lanes, like_first(row, lanes) == lanes ? 0 : all_lanes);
  warp.set(in.destination, lanes, broadcast(row[first_lane(lanes)]));
}

u32 chosen_byte(const Instruction& in) {
  return in.has("B1") ? 8 : in.has("B2") ? 16 : in.has("B3") ? 24 : 0;
}

void pack_predicates(Warp& warp, const Instruction& in, Mask lanes) {
  Row row = warp.get(in.values[0]);
  for_lanes(warp.get(in.values[1])[0] & 0xff, [&](u32 index) {
    const u32 place = chosen_byte(in) + index;
    const Mask truth = index == true_predicate ? 0 : warp.predicates[index];
    row = each_lane([&](u32 l) { return (row[l] & ~(1U << place)) | bit(truth, l) << place; });
  });
  warp.set(in.destination, lanes, row);
}

void unpack_predicates(Warp& warp, const Instruction& in, Mask lanes) {
  const Row row = warp.get(in.values[0]);
  for_lanes(warp.get(in.values[1])[0] & 0xff, [&](u32 index) {
    const u32 place = chosen_byte(in) + index;
    warp.set(Predicate{static_cast<u8>(index)}, lanes,
             lanes_where([&](u32 l) { return bit(row[l], place) != 0; }));
  });
}

void load_halves(Warp& warp, const Instruction& in, Mask lanes) {
  warp.set(in.destination, lanes, broadcast(in.values[0].number << 16 | in.values[1].number));
}

template <class Integer>
void to_float(Warp& warp, const Instruction& in, Mask lanes) {
  const Row narrow = warp.get(in.values[0]);
  const WideRow wide = sizeof(Integer) == 8 ? warp.plain_wide(in.values[0]) : WideRow{};
  Row result{};
  for_lanes(lanes, [&](u32 l) {
    const long double exact = static_cast<Integer>(sizeof(Integer) == 8 ? wide[l] : narrow[l]);
    auto rounded = static_cast<float>(exact);
    if (in.has("RP") && rounded < exact) rounded = std::nextafter(rounded, INFINITY);
    if (in.has("RZ") && std::abs(rounded) > std::abs(exact)) rounded = std::nextafter(rounded, 0.F);
    result[l] = std::bit_cast<u32>(rounded);
  });
  warp.set(in.destination, lanes, result);
}

Lanes<float> floats(const Warp& warp, const Value& value) {
  if (value.negated) throw Fault("unknown sign on a floating-point operand");
  return std::bit_cast<Lanes<float>>(warp.plain(value));
}

/// A NaN comes only from a division by zero, whose result the compiler's code then replaces.
template <class Integer>
void truncate(Warp& warp, const Instruction& in, Mask lanes) {
  using Limits = std::numeric_limits<Integer>;
  const Lanes<float> row = floats(warp, in.values[0]);
  const WideRow result = each_lane<u64>([&](u32 l) -> Integer {
    if (std::isnan(row[l])) return 0;
    if (row[l] >= static_cast<float>(Limits::max())) return Limits::max();
    return row[l] <= Limits::min() ? Limits::min() : static_cast<Integer>(row[l]);
  });
  if (sizeof(Integer) == 8) return warp.set_wide(in.destination, lanes, result);
  warp.set(in.destination, lanes, each_lane([&](u32 l) { return result[l]; }));
}

/// The hardware may be off by one in the last place; the code for division allows for that.
void reciprocal(Warp& warp, const Instruction& in, Mask lanes) {
  const Lanes<float> row = floats(warp, in.values[0]);
  warp.set(in.destination, lanes, each_lane([&](u32 l) { return std::bit_cast<u32>(1 / row[l]); }));
}

constexpr auto forms = std::to_array<Form>({
    {"S2U?R", "ds", Unit::other, read_special},
    {"CS2R", "ds", Unit::alu, clear_pair},
    {"R2UR", "Odv", Unit::uniform, make_uniform},
    {"P2R(.B[123])?", "dpvv", Unit::alu, pack_predicates},
    {"R2P", "pvv", Unit::alu, unpack_predicates},
    {"HFMA2.MMA", "dzzvv", Unit::other, load_halves},
    {"I2F(.R[PZ])?", "dv", Unit::xu, to_float<i32>},
    {"I2F.U16(.R[PZ])?", "dv", Unit::xu, to_float<u16>},
    {"I2F.U32(.R[PZ])?", "dv", Unit::xu, to_float<u32>},
    {"I2F.U64(.R[PZ])?", "dv", Unit::xu, to_float<u64>},
    {"F2I(.FTZ)?.TRUNC(.NTZ)?", "dv", Unit::xu, truncate<i32>},
    {"F2I(.FTZ)?.U32.TRUNC(.NTZ)?", "dv", Unit::xu, truncate<u32>},
    {"F2I.U64.TRUNC", "dv", Unit::xu, truncate<u64>},
    {"MUFU.RCP", "dv", Unit::xu, reciprocal},
});

}  // namespace

std::span<const Form> conversion_forms() { return forms; }

}  // namespace sass
