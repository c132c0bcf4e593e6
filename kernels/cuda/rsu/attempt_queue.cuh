// The coming attempts of one ring: whom each picks, and what it does there.
//
// A call of Philox gives four picks, and the queue holds two calls for each thread. So one half can
// be drawn anew while the team still reads the other. With two threads, from attempt 6 on:
//
//     draw   thread 0 makes   thread 1 makes   the queue's 16 places then hold
//     1      4 to 7           8 to 11          4 to 11, and nothing
//     2      12 to 15         16 to 19         4 to 11, and 12 to 19
//     3      20 to 23         24 to 27         20 to 27, and 12 to 19
//
// The origin is 4, where the call of attempt 6 begins, so that attempt has the offset 2.
#pragma once

#include "kernels/cuda/rsu/ring_cells.cuh"

namespace contraflow {

/// A Transition in one word, or zero for none. Moves can be added to count their hops, which are
/// signed.
///
///     bits   31 to 28   27 to 25   24          23 to 12       11 to 0
///            gain       loss       uncertain   trucks' hops   cars' hops
struct Move {
  static constexpr u32 hop_bits = 12;
  static constexpr u32 most_in_a_sum = (1 << (hop_bits - 1)) - 1;
  static constexpr u32 uncertain = 1 << 2 * hop_bits;
  static constexpr u32 loss_shift = 2 * hop_bits + 1;
  static constexpr u32 loss_bits = 3;
  static constexpr u32 gain_shift = loss_shift + loss_bits;

  /// A cell outside an open road takes no part, so there each cell has an amount of its own.
  template <class Rule>
  __device__ static u32 of(const Transition& transition, u32 behind, u32 own) {
    const auto amount = static_cast<u32>(transition.amount());
    const u32 amounts = std::is_same_v<Rule, RoadSites>
                            ? RoadSites::share_of(behind, amount) << gain_shift |
                                  RoadSites::share_of(own, amount) % (1 << loss_bits) << loss_shift
                            : amount << gain_shift;
    return amounts | (transition.is_uncertain() ? uncertain : 0) |
           static_cast<u32>(transition.hops_in_fields_of(hop_bits) % uncertain);
  }
  // What the cell behind gains, and what the own cell loses, modulo 2^32.
  __device__ static u32 gain(u32 move) {
    return static_cast<u32>(static_cast<int>(move) >> gain_shift);
  }
  template <class Rule>
  __device__ static u32 loss(u32 move) {
    if (!std::is_same_v<Rule, RoadSites>) return gain(move);
    return static_cast<u32>(static_cast<int>(move << (32 - gain_shift)) >> (32 - loss_bits));
  }
  __device__ static Hops hops(u32 moves) { return hops_from_fields<hop_bits>(moves); }
};

/// Pair states are numbered here by lane, and by the types of the two cells.
__device__ __forceinline__ u32 pair_state_of(u32 lane, u32 behind, u32 own) {
  return 16 * lane + 4 * behind + own;
}

/// The outcomes are readable after the next barrier.
template <class Rule>
__device__ void tabulate_outcomes(AttemptHeader& header) {
  if (threadIdx.x >= max_pair_states) return;
  const u32 behind = threadIdx.x / 4 % 4;
  const u32 own = threadIdx.x % 4;
  const u64 pair = Rule::pair_of(behind, own);
  const Transition transition =
      Rule::transition(header.plan, Rule::pair_state(pair, threadIdx.x / 16));
  header.outcomes[threadIdx.x] = {
      Move::of<Rule>(transition, behind, own),
      transition.is_uncertain() ? static_cast<u32>(transition.threshold) : ~0U};
  header.low_digits[threadIdx.x] = static_cast<u32>(transition.digits);
}

using PlainStream = Stream<DevicePhilox>;

/// The move if the attempt's uniform allows it, else zero.
CF_OUT_OF_LINE inline u32 look_closely(const AttemptHeader& header, u32 pair_state, u32 replica,
                                       u64 attempt) {
  const auto [move, limit] = header.outcomes[pair_state];
  if ((move & Move::uncertain) == 0) return move;
  const PlainStream stream{header.plan.key, replica};
  const Transition transition =
      Transition::of({u64{limit} << 32 | header.low_digits[pair_state]}, 0, 0);
  return transition.accepts(stream.attempt_bits(Purpose::accept, attempt), stream, attempt) ? move
                                                                                            : 0;
}

/// The same on a link that may have a gate.
CF_OUT_OF_LINE inline u32 look_closely_at_link(const AttemptHeader& header, u32 pair_state,
                                               u32 link, u32 replica, u64 attempt) {
  const auto [move, limit] = header.outcomes[pair_state];
  const Probability free{u64{limit} << 32 | header.low_digits[pair_state],
                         (move & Move::uncertain) == 0 ? all_bits : 0};
  return RoadSites::passes(free.through(header.plan.gates.of_link(link)),
                           PlainStream{header.plan.key, replica}, attempt)
             ? move
             : 0;
}

/// Slower than DevicePhilox, but needs half the registers.
struct CompactPhilox {
  __device__ static RandomBits generate(Counter counter, const RoundKeys* keys) {
    uint4 bits{counter.time_low, counter.place, counter.time_high, counter.replica};
#pragma unroll 1
    for (const Key& key : *keys) bits = _philox4x32round(bits, {key.low, key.high});
    return joined(bits);
  }
};

CF_OUT_OF_LINE inline void pick_one_by_one(Stream<CompactPhilox, const RoundKeys*> stream,
                                           u64 attempt, u32 choices, u32* picks) {
#pragma unroll 1
  for (u32 index = 0; index < attempts_per_call; ++index)
    picks[index] = stream.pick(attempt + index, choices);
}

/// A ring buffer of picks in shared memory, and after it one of uniforms if it `QueuesUniforms`.
/// Attempts are named by their offset from an origin, which begins a call of Philox.
/// `Keys` is RoundKeys to hold them in registers, or a reference to leave them in shared memory.
/// If it `PicksLinks`, a pick is a link, and a uniform is a short one below the link's short gate.
template <bool QueuesUniforms, class Keys, bool PicksLinks = false>
class AttemptQueue {
 public:
  static constexpr bool queues_uniforms = QueuesUniforms;

  __device__ __forceinline__ AttemptQueue(const AttemptHeader& header, const BlockTeam& team,
                                          u32* picks, u64 first_attempt)
      : header_(header),
        stream_{header.keys, header.task.first_replica + team.ring},
        picks_(picks),
        origin_(first_attempt - first_attempt % attempts_per_call),
        choices_(header.plan.choices()),
        size_(queue_per_thread * team.size),
        own_offset_(attempts_per_call * team.rank) {}

  [[nodiscard]] __device__ u32 offset_of(u64 attempt) const {
    return static_cast<u32>(attempt - origin_);
  }

  /// The offset of the first attempt that has not been drawn.
  [[nodiscard]] __device__ u32 end() const { return end_; }

  /// The whole team calls Philox once, and so replaces the older half of the buffer.
  __device__ __forceinline__ void draw_more() {
    const u32 offset = end_ + own_offset_;
    end_ += size_ / 2;
    u32* const place = place_of(offset);
    const u64 call = origin_ / attempts_per_call + offset / attempts_per_call;
    const RandomBits bits = stream_.draw(call, counter_place(Purpose::pick));
    if (QueuesUniforms && !PicksLinks) {
      const RandomBits uniforms = stream_.draw(call, counter_place(Purpose::accept));
      *reinterpret_cast<uint4*>(place + size_) = {uniforms.quarter(0), uniforms.quarter(1),
                                                  uniforms.quarter(2), uniforms.quarter(3)};
    }
    u32 least_remainder = choices_;
    const auto pick = [&](u32 index) {
      const u64 product = u64{bits.quarter(index)} * choices_;
      least_remainder = std::min(least_remainder, static_cast<u32>(product));
      return static_cast<u32>(product >> 32);
    };
    uint4& queued = *reinterpret_cast<uint4*>(place);
    uint4 picks{pick(0), pick(1), pick(2), pick(3)};
    if (!PicksLinks) queued = picks;
    if (least_remainder < choices_) {
      pick_one_by_one({&header_.keys, stream_.replica}, origin_ + offset, choices_, place);
      picks = queued;
    }
    if (PicksLinks) queue_links(picks, call, place);
  }

  [[nodiscard]] __device__ __forceinline__ u32 pick(u32 offset) const { return *place_of(offset); }
  [[nodiscard]] __device__ __forceinline__ u32 uniform(u32 offset) const {
    return QueuesUniforms ? place_of(offset)[size_] : 0;
  }

  /// The attempt's Move. `outcome` is the header's for the pair state.
  [[nodiscard]] __device__ __forceinline__ u32 decide(u32 offset, u32 uniform, u32 pair_state,
                                                      Outcome outcome,
                                                      const Claim& /*claim*/) const {
    u32 move = !QueuesUniforms || uniform < outcome.limit ? outcome.move : 0;
    if (QueuesUniforms ? uniform == outcome.limit : (outcome.move & Move::uncertain) != 0)
        [[unlikely]] {
      move = look_closely(header_, pair_state, stream_.replica, origin_ + offset);
    }
    return move;
  }

  [[nodiscard]] __device__ __forceinline__ u32 decide(u32 offset, u32 uniform, u32 pair_state,
                                                      Outcome outcome,
                                                      const LinkClaim& claim) const {
    const u32 limit = static_cast<u32>(u64{outcome.limit} * (uniform >> short_digits) >> 32);
    uniform &= ~open_gate;
    u32 move = !QueuesUniforms || uniform < limit ? outcome.move : 0;
    if (QueuesUniforms ? uniform - limit <= RoadSites::gate_rounding
                       : (outcome.move & Move::uncertain) != 0 || (claim.is_gated && move != 0))
        [[unlikely]] {
      move = look_closely_at_link(header_, pair_state, claim.own - 1, stream_.replica,
                                  origin_ + offset);
    }
    return move;
  }

 private:
  static constexpr u32 open_gate = ~0U << short_digits;

  __device__ __forceinline__ void queue_links(uint4 picks, u64 call, u32* place) const {
    const Plan& plan = header_.plan;
    if (plan.end_picks > 1) {
      const auto link = [sites = plan.sites](u32 pick) { return Plan::link_picked(pick, sites); };
      picks = {link(picks.x), link(picks.y), link(picks.z), link(picks.w)};
    }
    *reinterpret_cast<uint4*>(place) = picks;
    if (!QueuesUniforms) return;
    const LinkGates gates = plan.gates;
    assume_global(gates.table);
    const auto for_picks = [&](auto digits_of) {
      const auto high_half = [&](u32 link) { return static_cast<u32>(digits_of(link) >> 32); };
      return uint4{high_half(picks.x), high_half(picks.y), high_half(picks.z), high_half(picks.w)};
    };
    uint4 shortened{~0U, ~0U, ~0U, ~0U};
    // A whole table lacks only the right end of an open road, which is as open as link 0.
    if (gates.count > 1) {
      shortened =
          for_picks([&](u32 link) { return gates.table[std::min(link, link - gates.count)]; });
    } else if (gates.count == 1) {
      shortened = for_picks([&](u32 link) { return gates.of_link(link); });
    }
    const RandomBits eight = stream_.draw(call / 2, counter_place(Purpose::accept));
    const u32 low = eight.quarter(call % 2 * 2);
    const u32 high = eight.quarter(call % 2 * 2 + 1);
    const auto below = [](u32 gate, u32 uniform) {
      return (gate & open_gate) | (uniform & ~open_gate);
    };
    *reinterpret_cast<uint4*>(place + size_) = {
        below(shortened.x, low), below(shortened.y, low >> short_digits), below(shortened.z, high),
        below(shortened.w, high >> short_digits)};
  }

  [[nodiscard]] __device__ u32* place_of(u32 offset) const {
    return picks_ + (offset & (size_ - 1));
  }

  const AttemptHeader& header_;
  Stream<DevicePhilox, Keys> stream_;
  u32* picks_;
  u64 origin_;
  u32 choices_;
  u32 size_;
  u32 own_offset_;
  u32 end_ = 0;
};

}  // namespace contraflow
