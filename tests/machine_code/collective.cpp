// The instructions through which the lanes of a warp see each other's values.
#include <algorithm>

#include "tests/machine_code/device.hpp"
#include "tests/machine_code/warp.hpp"

namespace sass {
namespace {

void vote(Warp& warp, const Instruction& in, Mask lanes) {
  const Mask ballot = warp.get(in.inputs[0]) & lanes;
  const bool any = ballot != 0;
  const bool all = ballot == lanes;
  const bool truth = in.has("ANY") ? any : in.has("ALL") ? all : all || !any;
  warp.set(in.outputs[0], lanes, truth ? all_lanes : 0);
  warp.set(in.destination, lanes, broadcast(ballot));
}

void shuffle(Warp& warp, const Instruction& in, Mask lanes) {
  const Row offered = warp.get(in.values[0]);
  const Row steps = warp.get(in.values[1]);
  const Row limits = warp.get(in.values[2]);
  Row result{};
  Mask in_range = 0;
  for_lanes(lanes, [&](u32 own) {
    const i32 lane = static_cast<i32>(own);
    const i32 step = static_cast<i32>(steps[own] & 31);
    const i32 segment = static_cast<i32>(limits[own] >> 8 & 31);
    const i32 limit = (lane & segment) | (static_cast<i32>(limits[own] & 31) & ~segment);
    i32 source = in.has("IDX")    ? (lane & segment) | (step & ~segment)
                 : in.has("UP")   ? lane - step
                 : in.has("DOWN") ? lane + step
                                  : lane ^ step;
    const bool valid = in.has("UP") ? source >= limit : source <= limit;
    if (!valid) source = lane;
    in_range |= Mask{valid} << own;
    // What a lane that takes no part gives is undefined.
    result[own] = bit(lanes, source) ? offered[source] : poison * 0x01010101U;
  });
  ++in.counts.wavefronts;
  warp.set(in.outputs[0], lanes, in_range);
  warp.set(in.destination, lanes, result);
}

void match(Warp& warp, const Instruction& in, Mask lanes) {
  const Row narrow = warp.get(in.values[0]);
  const WideRow keys = in.has("U64") ? warp.plain_wide(in.values[0])
                                     : each_lane<u64>([&](u32 l) { return narrow[l]; });
  Row result{};
  if (in.has("ALL")) {
    const bool same = like_first(keys, lanes) == lanes;
    if (same) result = broadcast(lanes);
    warp.set(in.outputs[0], lanes, same ? all_lanes : 0);
  } else {
    for (Mask left = lanes; left != 0;) {
      const Mask peers = like_first(keys, left);
      for_lanes(peers, [&](u32 l) { result[l] = peers; });
      left &= ~peers;
    }
  }
  warp.set(in.destination, lanes, result);
}

template <class Combine>
void reduce(Warp& warp, const Instruction& in, Mask lanes) {
  const Row row = warp.get(in.values[0]);
  u32 result = row[first_lane(lanes)];
  for_lanes(lanes & (lanes - 1), [&](u32 l) { result = Combine{}(result, row[l]); });
  warp.set(in.destination, lanes, broadcast(result));
}

template <class Integer>
struct Least {
  u32 operator()(u32 a, u32 b) const { return std::min<Integer>(a, b); }
};

template <class Integer>
struct Most {
  u32 operator()(u32 a, u32 b) const { return std::max<Integer>(a, b); }
};

constexpr auto forms = std::to_array<Form>({
    {"VOTE.(ANY|ALL|EQ)", "Doi", Unit::alu, vote},
    {"VOTEU.(ANY|ALL|EQ)", "Doi", Unit::uniform, vote},
    {"SHFL.(IDX|UP|DOWN|BFLY)", "odvvv", Unit::load_store, shuffle},
    {"MATCH.ANY(.U64)?", "dv", Unit::reduction, match},
    {"MATCH.ALL(.U64)?", "Odv", Unit::reduction, match},
    {"REDUX", "dv", Unit::reduction, reduce<std::bit_and<u32>>},
    {"REDUX.OR", "dv", Unit::reduction, reduce<std::bit_or<u32>>},
    {"REDUX.XOR", "dv", Unit::reduction, reduce<std::bit_xor<u32>>},
    {"REDUX.SUM(.S32)?", "dv", Unit::reduction, reduce<std::plus<u32>>},
    {"REDUX.MIN", "dv", Unit::reduction, reduce<Least<u32>>},
    {"REDUX.MAX", "dv", Unit::reduction, reduce<Most<u32>>},
    {"REDUX.MIN.S32", "dv", Unit::reduction, reduce<Least<i32>>},
    {"REDUX.MAX.S32", "dv", Unit::reduction, reduce<Most<i32>>},
});

}  // namespace

std::span<const Form> collective_forms() { return forms; }

}  // namespace sass
