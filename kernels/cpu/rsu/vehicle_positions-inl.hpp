// The vehicles of a lane in their order, each as the number of holes on its left. A car that has
// room hops with two loads and one store, and no store overlaps another vehicle's number, which on
// a small ring would stall the next load.
//
//     ring     1 1 0 0 1 0 1      vehicle 1 has room, since its number is below that of vehicle 2
//     holes    0 0     2   3      and after its hop the numbers are 0 1 2 3
//
// A hop adds one to the vehicle's own number, and changes no other.
#include <ranges>
#include <vector>

#include "kernels/cpu/rsu/attempt_loop-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

/// A cell is twice the holes, plus one unless the vehicle is flagged. Vehicle 0 is kept in the cell
/// after the last, a lap ahead, and its own cell is always flagged.
class VehiclePositions {
 public:
  /// `spare_picks` follow the vehicles', and are flagged. The first of them shares vehicle 0's
  /// cell.
  template <class Plane>
  VehiclePositions(const Plan& plan, Plane plane, u32 anchor, u32 count, u32 spare_picks)
      : sites_(plan.sites),
        count_(count),
        lap_(2 * (sites_ - count)),
        slack_(2 * std::min(sites_, 1U << 28)),
        first_site_(anchor),
        cells_(count + 1 + spare_picks) {
    while ((plane(first_site_ / word_bits) >> first_site_ % word_bits & 1) == 0)
      first_site_ = (first_site_ + 1) % sites_;
    number_bits(plan, plane, anchor, count, [&](u32 vehicle, u32 site) {
      const u32 distance = site - first_site_ + (site < first_site_ ? sites_ : 0);
      cells_[vehicle] = slack_ + 2 * (distance - vehicle) + 1;
    });
    cells_[count] = std::exchange(cells_[0], 0) + lap_;
  }

  /// Lets the picked cars hop if they have room, and leaves flagged picks to `careful(index)`.
  template <bool Prefetch, class Loop, class Careful>
  HWY_INLINE void make(const AttemptPage& picks, const Loop& loop, const Careful& careful) {
    const u32* const cells = cells_.data();
    const u32* const cells_ahead = in_own_register(cells + 1);
    u32* const same_cells = in_own_register(cells_.data());
    loop([&](std::size_t index) __attribute__((always_inline)) {
      if constexpr (Prefetch) __builtin_prefetch(cells + picks[index + AttemptPage::margin]);
      const std::size_t pick = picks[index];
      const u32 cell = cells[pick];
      if (HWY_UNLIKELY((cell & 1) == 0)) return careful(index);
      same_cells[pick] = after_attempt(cell, cells_ahead[pick]);
    });
  }

  [[nodiscard]] HWY_INLINE u32 behind(u32 vehicle) const { return cell_behind(vehicle, count_); }

  [[nodiscard]] HWY_INLINE u32 holes_ahead(u32 vehicle) const {
    const u32 own = vehicle == 0 ? cells_[count_] - lap_ : cells_[vehicle];
    return cells_[vehicle + 1] / 2 - own / 2;
  }

  [[nodiscard]] HWY_INLINE u32 site(u32 vehicle) const {
    const u32 site = first_site_ + distance(vehicle);
    return site < sites_ ? site : site - sites_;
  }

  [[nodiscard]] HWY_INLINE bool is_flagged(u32 vehicle) const {
    return (cells_[home(vehicle)] & 1) == 0;
  }
  HWY_INLINE void set_flag(u32 vehicle, bool flag) {
    u32& cell = cells_[home(vehicle)];
    cell = (cell | 1) - (flag ? 1 : 0);
  }

  /// `step` is -1, 0 or 1.
  HWY_INLINE void move(u32 vehicle, int step) {
    cells_[home(vehicle)] += 2 * step;
    if (vehicle != 0) return;
    first_site_ += step;
    if (first_site_ >= sites_) first_site_ -= step * sites_;
    if (cells_[count_] - lap_ - 2 >= 2 * slack_) recentre();
  }

  HWY_INLINE void hop_if_room(u32 vehicle) { move(vehicle, holes_ahead(vehicle) != 0 ? 1 : 0); }

  /// The steps of all vehicles since some time, modulo 2^64.
  [[nodiscard]] HWY_NOINLINE u64 odometer() const {
    u64 sum = origin_ * count_;
    for (std::size_t cell = 1; cell <= count_; ++cell) sum += cells_[cell] / 2;
    return sum;
  }

  /// Sets the vehicles' bits in a cleared plane, and calls `flagged(site)` where they are.
  template <class Flagged>
  HWY_INLINE void pack(u64* HWY_RESTRICT plane, const Flagged& flagged) const {
    const u32* const cells = cells_.data();
    u32 offset = first_site_ - (cells[count_] - lap_) / 2;
    const std::size_t end = count_ + std::size_t{1};
    const auto site_of = [&](std::size_t cell) {
      return static_cast<u32>(offset + cells[cell] / 2 + cell);
    };
    // Ascending sites let each word be stored again and again, without a branch or a load.
    std::size_t word = 0;
    u64 bits = 0;
    const auto pack_cells = [&](std::size_t cell, std::size_t last) {
      for (; cell < last; ++cell) {
        const u32 site = site_of(cell);
        bits = (site / word_bits == word ? bits : 0) | u64{1} << site % word_bits;
        plane[word = site / word_bits] = bits;
        if (HWY_UNLIKELY((cells[cell] & 1) == 0)) flagged(site);
      }
    };
    const std::size_t wrapped =
        *std::ranges::partition_point(std::views::iota(std::size_t{1}, end),
                                      [&](std::size_t cell) { return site_of(cell) < sites_; });
    offset -= sites_;
    pack_cells(wrapped, end);
    offset += sites_;
    pack_cells(1, wrapped);
  }

 private:
  HWY_INLINE static u32 after_attempt(u32 cell, const u32& ahead) {
    const u32 moved = cell + 2;
#ifdef __x86_64__
    // Compilers make this a branch, which is mispredicted every third time.
    asm("cmp %2, %0; cmovb %1, %0" : "+r"(cell) : "r"(moved), "m"(ahead) : "cc");
    return cell;
#else
    return cell < ahead ? moved : cell;
#endif
  }

  [[nodiscard]] HWY_INLINE u32 home(u32 vehicle) const { return vehicle == 0 ? count_ : vehicle; }

  [[nodiscard]] HWY_INLINE u32 distance(u32 vehicle) const {
    return vehicle == 0 ? 0 : cells_[vehicle] / 2 - (cells_[count_] - lap_) / 2 + vehicle;
  }

  /// Keeps all cells within 32 bits: they lie between vehicle 0 and its copy.
  HWY_NOINLINE void recentre() {
    const std::int64_t shift = std::int64_t{(cells_[count_] - lap_) / 2} - slack_ / 2;
    for (std::size_t cell = 1; cell <= count_; ++cell) cells_[cell] -= static_cast<u32>(2 * shift);
    origin_ += shift;
  }

  u32 sites_;
  u32 count_;
  u32 lap_;
  u32 slack_;
  u32 first_site_;
  u64 origin_ = 0;  // the steps that recentring took from each vehicle
  std::vector<u32> cells_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
