// The rings of a group, turned by their angles and transposed, so that a cell holds one site of
// all.
#include <hwy/highway.h>

#include <cstring>
#include <span>
#include <vector>

#include "kernels/rules/group_rules.hpp"

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {

/// Its size is that of the group, whatever the machine's vectors are, so the compiler splits it.
using GroupWord [[gnu::vector_size(group_rings / 8)]] = u64;
using Angles = std::array<u32, group_rings>;

class GroupCells {
 public:
  struct alignas(64) Cell {
    GroupWord cars;
    GroupWord trucks;
  };

  GroupCells(const Plan& plan, const Ring& stored)
      : is_open_(plan.is_open),
        sites_(plan.sites),
        plane_words_(plan.words()),
        count_(plan.links()),
        words_(divide_up(count_, word_bits)),
        planes_(stored.cars),
        cells_(u64{words_} * word_bits),
        padded_(columns * (3 * u64{words_} + 2)),
        turned_(columns * u64{words_}) {}

  [[nodiscard]] Cell* data() { return cells_.data(); }
  [[nodiscard]] std::span<Cell> all() { return {cells_.data(), count_}; }

  HWY_NOINLINE void load(const Angles& angles) {
    words_ == 1 ? load_short_rings(angles) : load_long_rings(angles);
    transpose();
  }

  /// Leaves the cells unusable.
  HWY_NOINLINE void store(const Angles& angles) {
    transpose();
    words_ == 1 ? store_short_rings(angles) : store_long_rings(angles);
  }

  /// The sums of the vehicles' indices, in the direction in which each species moves, less the
  /// number of cells for each.
  [[nodiscard]] HWY_NOINLINE Hops positions() const {
    Hops behind;
    Hops sums;
    for (u32 index = 0; index < count_; ++index) {
      behind = {behind.cars + count_rings(cells_[index].cars),
                behind.trucks + count_rings(cells_[index].trucks)};
      sums = {sums.cars - behind.cars, sums.trucks + behind.trucks};
    }
    return sums;
  }

  /// The same if each vehicle stood in its road's reservoir. It reads the planes.
  [[nodiscard]] HWY_NOINLINE Hops origins(const Angles& angles) const {
    Hops sums;
    for (u32 ring = 0; is_open_ && ring < group_rings; ++ring) {
      const u64* const cars = planes_ + 2 * u64{ring} * plane_words_;
      const u64 distance = count_ - reservoir_cell(sites_, angles[ring]);
      sums = {sums.cars - distance, sums.trucks + distance};  // its own bits
      for (u32 word = 0; word < plane_words_; ++word) {
        sums.cars -= distance * count_bits(cars[word]);
        sums.trucks += distance * count_bits(cars[plane_words_ + word]);
      }
    }
    return sums;
  }

 private:
  // Before the transposition, 64 cells hold one word of every plane: a row has four rings' cars,
  // and then their trucks.
  static constexpr u32 parts = group_rings / word_bits;
  static constexpr u32 columns = 2 * parts;

  struct Length {
    u64 words;
    u64 last_bits;

    explicit Length(u32 bits)
        : words(divide_up(bits, word_bits)), last_bits(low_bits(bits - (words - 1) * word_bits)) {}
  };

  static u32 ring_at(u32 row, u32 column) { return row * parts + column % parts; }
  [[nodiscard]] u64* plane(u32 row, u32 column) const {
    return planes_ + (2 * u64{ring_at(row, column)} + column / parts) * plane_words_;
  }

  /// A plane of one word is turned within its vector, four rings at a time.
  HWY_INLINE void load_short_rings(const Angles& angles) {
    const u64 reservoir = is_open_ ? u64{1} << sites_ : 0;
    const u64 last = count_ - 1;
    const u64 all_cells = low_bits(count_);
    for (u32 row = 0; row < word_bits; ++row) {
      const u32* const own = &angles[ring_at(row, 0)];
      const GroupWord angle{own[0], own[1], own[2], own[3]};
      const u64* const from = plane(row, 0);
      Cell cell{GroupWord{from[0], from[2], from[4], from[6]} | reservoir,
                GroupWord{from[1], from[3], from[5], from[7]} | reservoir};
      cell.cars = (cell.cars >> angle | cell.cars << 1 << (last - angle)) & all_cells;
      cell.trucks = (cell.trucks >> angle | cell.trucks << 1 << (last - angle)) & all_cells;
      cells_[row] = cell;
    }
  }

  HWY_INLINE void store_short_rings(const Angles& angles) {
    const u64 last = count_ - 1;
    const u64 all_sites = low_bits(sites_);
    for (u32 row = 0; row < word_bits; ++row) {
      const u32* const own = &angles[ring_at(row, 0)];
      const GroupWord angle{own[0], own[1], own[2], own[3]};
      Cell cell = cells_[row];
      cell.cars = (cell.cars << angle | cell.cars >> 1 >> (last - angle)) & all_sites;
      cell.trucks = (cell.trucks << angle | cell.trucks >> 1 >> (last - angle)) & all_sites;
      u64* const to = plane(row, 0);
#pragma GCC unroll 4
      for (u32 part = 0; part < parts; ++part) {
        to[2 * part] = cell.cars[part];
        to[2 * part + 1] = cell.trucks[part];
      }
    }
  }

  HWY_INLINE void load_long_rings(const Angles& angles) {
    const u64 words = words_;
    u64* const turned = turned_.data();
    const Length length(count_);
    for (u32 row = 0; row < word_bits; ++row) {
      for (u32 column = 0; column < columns; ++column)
        copy_plane(plane(row, column), padded(column));
      for (u32 column = 0; is_open_ && column < columns; ++column) add_reservoir(padded(column));
      for (u32 column = 0; column < columns; ++column)
        turn(padded(column), angles[ring_at(row, column)], turned + column * words, length);
      Cell* const cells = &cells_[row];
      for (u64 word = 0; word < words; ++word) {
        const u64* const from = turned + word;
        cells[word * word_bits] = {
            GroupWord{from[0], from[words], from[2 * words], from[3 * words]},
            GroupWord{from[4 * words], from[5 * words], from[6 * words], from[7 * words]}};
      }
    }
  }

  HWY_INLINE void store_long_rings(const Angles& angles) {
    const u64 words = words_;
    u64* const first = padded(0);
    const auto stride = padded(1) - first;
    const Length length(sites_);
    for (u32 row = 0; row < word_bits; ++row) {
      const Cell* const cells = &cells_[row];
      for (u64 word = 0; word < words; ++word) {
#pragma GCC unroll 4
        for (u32 part = 0; part < parts; ++part) {
          first[part * stride + word] = cells[word * word_bits].cars[part];
          first[(parts + part) * stride + word] = cells[word * word_bits].trucks[part];
        }
      }
      for (u32 column = 0; column < columns; ++column)
        turn(padded(column), count_ - angles[ring_at(row, column)], plane(row, column), length);
    }
  }

  HWY_INLINE void copy_plane(const u64* from, u64* to) const {
    const u64 words = plane_words_;
    if (words < parts) std::copy_n(from, words, to);
    for (u64 word = 0; words >= parts && word < words; word += parts) {
      const u64 first = std::min(word, words - parts);
      std::memcpy(to + first, from + first, sizeof(GroupWord));
    }
  }

  HWY_INLINE void add_reservoir(u64* plane) const {
    u64& last = plane[words_ - 1];
    last = (last & low_bits(sites_ % word_bits)) | u64{1} << sites_ % word_bits;
  }

  /// Room for a plane, with as many zeros before and behind it.
  u64* padded(u32 column) { return &padded_[column * (3 * u64{words_} + 2) + words_ + 1]; }

  /// That length of the plane, shifted down by the angle and up by the rest of the ring. The
  /// zeros spare us a branch at the seam, which would be mispredicted.
  HWY_INLINE void turn(const u64* plane, u32 angle, u64* to, Length length) const {
    const auto [words, last_bits] = length;
    const u32 rest = angle + words_ * word_bits - count_;
    const u64* const down = plane + angle / word_bits;
    const u64* const up = plane - words_ + rest / word_bits;
    if (words < parts) {
      for (u64 word = 0; word < words; ++word)
        join<u64>(down + word, angle, up + word, rest, to + word);
    } else {
      for (u64 word = 0; word < words; word += parts) {
        const u64 first = std::min(word, words - parts);
        join<GroupWord>(down + first, angle, up + first, rest, to + first);
      }
    }
    if (last_bits != all_bits) to[words - 1] &= last_bits;
  }

  template <class Word>
  HWY_INLINE static void join(const u64* one, u32 one_shift, const u64* other, u32 other_shift,
                              u64* to) {
    Word joined{};
#pragma GCC unroll 2
    for (const auto& [from, shift] :
         {std::pair{one, one_shift % word_bits}, {other, other_shift % word_bits}}) {
      Word low;
      Word high;
      std::memcpy(&low, from, sizeof low);
      std::memcpy(&high, from + 1, sizeof high);
      joined |= low >> shift | high << 1 << (word_bits - 1 - shift);
    }
    std::memcpy(to, &joined, sizeof joined);
  }

  /// One step of a transposition: exchanges the off-diagonal squares of `Size` by `Size` bits.
  template <u32 Size, u32 Apart>
  HWY_INLINE static void exchange_squares(
      GroupWord (&rows)[8]) {  // NOLINT(modernize-avoid-c-arrays)
    constexpr u64 low_columns = all_bits / ((u64{1} << Size) + 1);
#pragma GCC unroll 8
    for (u32 row = 0; row < 8; ++row) {
      if ((row & Apart) != 0) continue;
      const GroupWord differing = (rows[row] >> Size ^ rows[row + Apart]) & low_columns;
      rows[row] ^= differing << Size;
      rows[row + Apart] ^= differing;
    }
  }

  /// Three steps, on eight rows at a time, which fit the registers.
  template <u32 Size>
  HWY_INLINE static void exchange_three_sizes(GroupWord* block) {
    for (u32 set = 0; set < 16; ++set) {
      GroupWord* const first = block + set % 2 + 2 * (set / 2) * (8 / Size);
      GroupWord rows[8];  // NOLINT(modernize-avoid-c-arrays): a template would drop its attributes
#pragma GCC unroll 8
      for (u32 row = 0; row < 8; ++row) rows[row] = first[2 * Size * row];
      exchange_squares<4 * Size, 4>(rows);
      exchange_squares<2 * Size, 2>(rows);
      exchange_squares<Size, 1>(rows);
#pragma GCC unroll 8
      for (u32 row = 0; row < 8; ++row) first[2 * Size * row] = rows[row];
    }
  }

  HWY_NOINLINE void transpose() {
    for (u64 word = 0; word < words_; ++word) {
      exchange_three_sizes<8>(&cells_[word * word_bits].cars);
      exchange_three_sizes<1>(&cells_[word * word_bits].cars);
    }
  }

  bool is_open_;
  u32 sites_;
  u32 plane_words_;
  u32 count_;  // of the cells
  u32 words_;  // that have a bit for each
  u64* planes_;
  std::vector<Cell> cells_;
  std::vector<u64> padded_;
  std::vector<u64> turned_;
};

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
