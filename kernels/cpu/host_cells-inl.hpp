// A ring under RSU, as the CPU keeps it. The commonest attempts take as few instructions as
// possible: the picked cell holds no truck, and a car that has room hops for certain.
#if defined(CONTRAFLOW_HOST_CELLS) == defined(HWY_TARGET_TOGGLE)
#ifdef CONTRAFLOW_HOST_CELLS
#undef CONTRAFLOW_HOST_CELLS
#else
#define CONTRAFLOW_HOST_CELLS
#endif

#include <span>
#include <utility>
#include <vector>

#include "kernels/cpu/attempt_stream-inl.hpp"
#include "kernels/shared/attempt_rules.hpp"
#include "kernels/shared/sampling.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

/// Calls `visit(number, index)` for the `count` set bits of a plane, numbered from `anchor` on.
template <class Plane, class Visit>
HWY_INLINE void number_bits(const Plan& plan, Plane plane, u32 anchor, u32 count, Visit visit) {
  u32 before_anchor = 0;
  for (u32 word = 0; word * word_bits < anchor; ++word)
    before_anchor += count_bits(plane(word) & low_bits(anchor - word * word_bits));
  u32 number = before_anchor == 0 ? 0 : count - before_anchor;
  for (u32 word = 0; word < plan.words(); ++word) {
    for (u64 bits = plane(word); bits != 0; bits &= bits - 1) {
      visit(number, word * word_bits + lowest_bit(bits));
      if (++number == count) number = 0;
    }
  }
}

template <class Rule>
class CellArray {
 public:
  using Cell = typename Rule::Cell;

  /// Makes an attempt leave the fast path, as a truck does.
  static constexpr Cell edge_flag = Cell{1} << (Rule::cell_bits - 1);

  explicit CellArray(const Plan& plan)
      : plan_(plan),
        storage_(Rule::cell_count(plan) + 2),
        cells_(&storage_[1], Rule::cell_count(plan)) {}

  [[nodiscard]] std::span<Cell> cells() const { return cells_; }

 protected:
  void pack(const Ring& ring, u32 first_index) const {
    std::fill_n(ring.cars, plan_.plane_words(), 0);
    pack_cells<Rule>(cells_.data(), 0, Rule::cell_count(plan_), first_index, plan_.sites, ring,
                     SoloTeam{});
  }

  /// Any attempt, without a short cut. Returns what happened.
  HWY_INLINE Transition apply(const Transition* table, const HostStream& stream, u64 attempt,
                              u32 own, u32 lane) {
    const u32 behind = cell_behind(own, Rule::cell_count(plan_));
    const Transition& transition =
        table[Rule::situation(Rule::pair_of(cells_[behind], cells_[own]), lane)];
    if (transition.is_in_doubt() &&
        !transition.accepts(stream.attempt_bits(Purpose::accept, attempt), stream, attempt))
      return {};
    cells_[behind] += transition.amount();
    cells_[own] -= transition.amount();
    return transition;
  }

  const Plan& plan_;
  std::vector<Cell> storage_;  // with a spare cell at each end, so that every pair can be read
  std::span<Cell> cells_;
};

template <class Rule>
class HostCells;

template <>
class HostCells<OneLane> : public CellArray<OneLane> {
 public:
  /// What the inner loops keep in registers.
  struct Cursor {
    HWY_INLINE static std::size_t cell(u32 pick) { return pick; }
    HWY_INLINE static bool is_at_edge(std::size_t /*cell*/) { return false; }  // verdicts know it
    HWY_INLINE static void follow(u32 /*pick*/, u64 /*hops*/) {}

    /// A hop takes a hole from the car's own cell, so it is possible unless the subtraction
    /// borrows.
    HWY_INLINE static void hop(u32 /*pick*/, u64& pair, u64& /*hops*/) {
      constexpr u64 step = 0 - OneLane::hole_to_behind;
#ifdef __x86_64__
      // Compilers make this a branch, which is mispredicted every third time.
      u64 moved = pair;
      asm("sub %2, %0; cmovae %0, %1" : "+&r"(moved), "+r"(pair) : "r"(step) : "cc");
#else
      const u64 has_room = (pair - step) >> 63 ^ 1;
      pair -= step & (0 - has_room);
#endif
    }
  };

  HostCells(const Plan& plan, const Ring& ring)
      : CellArray(plan), anchor_(static_cast<u32>(*ring.anchor)) {
    // First each vehicle's distance from the anchor, then the differences.
    const u32 count = OneLane::cell_count(plan);
    number_bits(
        plan, [&](u32 word) { return ring.cars[word] | ring.trucks[word]; }, anchor_, count,
        [&](u32 number, u32 index) {
          const u32 distance = index < anchor_ ? index + plan.sites - anchor_ : index - anchor_;
          cells_[number] =
              distance * OneLane::one_hole + static_cast<u32>(bit_at(ring.trucks, index));
        });
    for (u32 cell = 0; cell < count; ++cell) {
      const u32 ahead = cell + 1 < count ? cells_[cell + 1] / OneLane::one_hole : plan.sites;
      cells_[cell] =
          (ahead - cells_[cell] / OneLane::one_hole - 1) * OneLane::one_hole + (cells_[cell] & 1);
    }
    positions_ = sum_of_positions();
  }

  static Cursor cursor() { return {}; }
  HWY_INLINE void prefetch(u32 pick) const { __builtin_prefetch(cells_.data() + pick); }
  HWY_INLINE void toggle_edge_flag() { storage_[1] ^= edge_flag; }

  void store(const Ring& ring) const {
    pack(ring, anchor_);
    *ring.anchor = anchor_;
  }

  HWY_INLINE u64 make(const Transition* table, const HostStream& stream, u64 attempt, u32 pick) {
    const Transition transition = apply(table, stream, attempt, pick, 0);
    if (pick == 0) {
      const auto step = static_cast<u64>(transition.amount() / 2);
      anchor_travel_ += step;
      anchor_ = static_cast<u32>((anchor_ + plan_.sites + step) % plan_.sites);
    }
    return transition.hops;
  }

  void count(u64 hops) { truck_hops_ += hops / Transition::truck_hop; }

  /// The cars' hops need no counting, since they follow from the sum of the vehicles' positions. A
  /// truck's hop lowers it by one. A swap leaves it, and counts for both.
  Hops take_hops() {
    const u64 now = sum_of_positions();
    const u64 trucks = std::exchange(truck_hops_, 0);
    return {now - std::exchange(positions_, now) + trucks, trucks};
  }

 private:
  [[nodiscard]] HWY_NOINLINE u64 sum_of_positions() const {
    u64 sum = 0;
    u64 position = anchor_travel_;
    for (const u32 cell : cells_) {
      sum += position;
      position += OneLane::sites_spanned(cell);
    }
    return sum;
  }

  u32 anchor_;
  u64 anchor_travel_ = 0;  // modulo 2^64
  u64 positions_ = 0;
  u64 truck_hops_ = 0;
};

template <>
class HostCells<TwoLanes> : public CellArray<TwoLanes> {
 public:
  struct Cursor {
    u32* links;
    u32 sites;

    [[nodiscard]] HWY_INLINE std::size_t cell(u32 pick) const { return links[pick]; }
    [[nodiscard]] HWY_INLINE bool is_at_edge(std::size_t cell) const {
      return cell - 1 >= sites - 1;
    }

    HWY_INLINE void follow(u32 pick, u64 hops) const {
      links[pick] += static_cast<u32>(hops - hops / Transition::truck_hop);
    }

    HWY_INLINE void hop(u32 pick, u64& pair, u64& hops) const {
      const u64 has_room = ~pair >> TwoLanes::cell_bits & car;
      pair += has_room * TwoLanes::pair_of(-car, car);
      links[pick] += static_cast<u32>(has_room);
      hops += has_room;
    }
  };

  HostCells(const Plan& plan, const Ring& ring) : CellArray(plan), links_(plan.choices()) {
    for (const u32 lane : {0U, 1U}) {
      const u64* const plane = lane == 0 ? ring.cars : ring.trucks;
      number_bits(
          plan, [&](u32 word) { return plane[word]; }, static_cast<u32>(*ring.anchor >> 32 * lane),
          lane == 0 ? plan.cars : plan.trucks,
          [&](u32 number, u32 index) {
            cells_[index] |= car << lane;
            links_[lane * plan.cars + number] = TwoLanes::link_at(index, lane);
          });
    }
    storage_.back() = edge_flag;
  }

  Cursor cursor() { return {links_.data(), plan_.sites}; }
  HWY_INLINE void prefetch(u32 pick) const { __builtin_prefetch(links_.data() + pick); }
  static void toggle_edge_flag() {}

  void count(u64 hops) {
    hops_.cars += hops % Transition::truck_hop;
    hops_.trucks += hops / Transition::truck_hop;
  }
  Hops take_hops() { return std::exchange(hops_, {}); }

  void store(const Ring& ring) const {
    pack(ring, 0);
    *ring.anchor = TwoLanes::anchor_of(plan_, links_.data());
  }

  HWY_INLINE u64 make(const Transition* table, const HostStream& stream, u64 attempt, u32 pick) {
    const u32 lane = pick < plan_.cars ? 0 : 1;
    u32& link = links_[pick];
    const u32 own = TwoLanes::cell_of(link, plan_.sites);
    const u64 hops = apply(table, stream, attempt, own, lane).hops;
    if (hops != 0) link = TwoLanes::link_after_hop(own, cell_behind(own, plan_.sites), lane);
    return hops;
  }

 private:
  std::vector<u32> links_;
  Hops hops_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
