// Some rings of a group, turned and transposed, so that a word holds one site of 32 rings.
#pragma once

#include "kernels/cuda/rsu/attempt_queue.cuh"
#include "kernels/rules/group_rules.hpp"

namespace contraflow {

/// Afterwards thread i of the warp has bit i of every thread's word.
__device__ __forceinline__ u32 transpose_in_warp(u32 bits) {
  const u32 own = threadIdx.x % warp_threads;
#pragma unroll
  for (u32 size = warp_threads / 2; size > 0; size /= 2) {
    const u32 low_columns = ~0U / ((1U << size) + 1);
    const u32 other = __shfl_sync(whole_warp, bits, own ^ size);
    const bool is_lower = (own & size) == 0;
    bits = select_bits(is_lower ? low_columns : ~low_columns, bits,
                       is_lower ? other << size : other >> size);
  }
  return bits;
}

/// A slice has `words()` cells for each site. All threads of the block must call load() and
/// store().
class GroupSlice {
 public:
  struct alignas(8) Cell : GroupCell<u32> {};

  __device__ GroupSlice(const AttemptHeader& header, Cell* cells)
      : plan_(header.plan),
        task_(header.task),
        cells_(cells),
        count_(plan_.links()),
        words_(task_.shape.run_words),
        length_(divide_up(count_, word_bits) * word_bits) {}

  /// A power of two.
  [[nodiscard]] __device__ u32 words() const { return words_; }

  /// The banks of shared memory hold 16 cells. Each such row shifts the order of a site's words by
  /// one more, so that one word of 16 neighbouring sites takes all banks.
  [[nodiscard]] __device__ u32 row_of(u32 site) const { return site * words_ / 16; }
  [[nodiscard]] __device__ Cell& at(u32 site, u32 word) const {
    return cells_[site * words_ + ((word + row_of(site)) & (words_ - 1))];
  }

  /// Both return this thread's share of the vehicles' positions, in the direction of their motion.
  __device__ Hops load(u32 first_ring, u64 sweep) const {
    Hops positions;
    for_each_share(first_ring, sweep, [&](u32 word, const Ring& ring, u32 angle, u32 first_site) {
      const u32 count = std::min(u32{word_bits}, count_ - first_site);
      const u64 cars = cells_from(ring.cars, first_site + angle, count);
      const u64 trucks = cells_from(ring.trucks, first_site + angle, count);
      count_from_reservoir(positions, angle, cars, trucks);
#pragma unroll
      for (u32 half = 0; half < word_bits; half += warp_threads) {
        const u32 site = first_site + half + threadIdx.x % warp_threads;
        const Cell cell =
            transposed({{static_cast<u32>(cars >> half), static_cast<u32>(trucks >> half)}});
        add_positions(positions, site, cell);
        at(site, word) = cell;
      }
    });
    __syncthreads();
    return positions;
  }

  __device__ Hops store(u32 first_ring, u64 sweep) const {
    Hops positions;
    for (u32 word = 0; word < words(); ++word) {
      for (u32 site = threadIdx.x; site < length_; site += blockDim.x) {
        const Cell cell = at(site, word);
        add_positions(positions, site, cell);
        at(site, word) = transposed(cell);
      }
    }
    __syncthreads();
    for_each_share(first_ring, sweep, [&](u32 word, const Ring& ring, u32 angle, u32 first_site) {
      const Cell low = own_ring_from(first_site + count_ - angle, word);
      const Cell high = first_site + warp_threads < count_
                            ? own_ring_from(first_site + warp_threads + count_ - angle, word)
                            : Cell{};
      const u64 cars = (u64{high.cars} << 32 | low.cars) & low_bits(count_ - first_site);
      const u64 trucks = (u64{high.trucks} << 32 | low.trucks) & low_bits(count_ - first_site);
      count_from_reservoir(positions, angle, cars, trucks);
      if (first_site == plan_.sites) return;
      ring.cars[first_site / word_bits] = cars & low_bits(plan_.sites - first_site);
      ring.trucks[first_site / word_bits] = trucks & low_bits(plan_.sites - first_site);
    });
    __syncthreads();
    return positions;
  }

  /// This thread's share of them, on open roads.
  [[nodiscard]] __device__ Vehicles vehicles() const {
    Vehicles share;
#pragma unroll 1
    for (u32 index = threadIdx.x; index < count_ * words_; index += blockDim.x) {
      const Cell cell = cells_[index];
      share.cars += count_bits(cell.cars & ~cell.trucks);
      share.trucks += count_bits(cell.trucks & ~cell.cars);
    }
    return share;
  }

 private:
  /// One species' bits of so many cells, round the ring and through its reservoir.
  [[nodiscard]] __device__ u64 cells_from(const u64* plane, u32 first, u32 count) const {
    const u32 sites = plan_.sites;
    if (first >= count_) first -= count_;
    const u64 bits = bits_around(plane, sites, first, std::min(count, sites));
    if (!plan_.is_open || sites - first >= count) return bits;
    const u64 before = low_bits(sites - first);
    return ((bits & before) | (before + 1) | (bits & ~before) << 1) & low_bits(count);
  }

  __device__ void count_from_reservoir(Hops& positions, u32 angle, u64 cars, u64 trucks) const {
    const u64 origin = plan_.is_open ? reservoir_cell(plan_.sites, angle) : 0;
    positions.cars -= origin * count_bits(cars);
    positions.trucks += origin * count_bits(trucks);
  }

  __device__ static Cell transposed(Cell cell) {
    return {{transpose_in_warp(cell.cars), transpose_in_warp(cell.trucks)}};
  }

  __device__ static void add_positions(Hops& positions, u32 site, Cell cell) {
    positions.cars += u64{site} * count_bits(cell.cars);
    positions.trucks -= u64{site} * count_bits(cell.trucks);
  }

  /// A warp takes 64 sites of 32 rings at a time, with a ring for each thread.
  template <class Visit>
  __device__ __forceinline__ void for_each_share(u32 first_ring, u64 sweep, Visit visit) const {
    const u32 warps = blockDim.x / warp_threads;
    const u32 warp = threadIdx.x / warp_threads;
    const u32 warps_of_a_word = divide_up(warps, words());
    assume_global(task_.records);
    for (u32 word = warp / warps_of_a_word; word < words(); word += warps) {
      const u32 number = first_ring + word * warp_threads + threadIdx.x % warp_threads;
      const Ring ring = Ring::in_planes(plan_, task_.records).member(plan_, number);
      const u32 bits = PlainStream{plan_.key, task_.first_replica}.attempt_bits(
          Purpose::turn, angle_number(sweep, number));
      for (u32 site = warp % warps_of_a_word * word_bits; site < count_;
           site += warps_of_a_word * word_bits)
        visit(word, ring, angle_from(bits, count_), site);
    }
  }

  /// Once the cells are transposed back: 32 sites of this thread's ring, round its end.
  [[nodiscard]] __device__ Cell own_ring_from(u32 first, u32 word) const {
    const auto part = [&](u32 site) {
      return at(site / warp_threads * warp_threads + threadIdx.x % warp_threads, word);
    };
    if (first >= count_) first -= count_;
    const u32 room = count_ - first;
    const Cell low = part(first);
    const Cell high =
        first % warp_threads + room > warp_threads ? part(first + warp_threads) : Cell{};
    const Cell start = room < warp_threads ? part(0) : Cell{};
    const auto joined = [&](u32 Cell::* species) {
      const u64 straight = (u64{high.*species} << 32 | low.*species) >> first % warp_threads;
      return static_cast<u32>(straight) | start.*species << room % warp_threads;
    };
    return {{joined(&Cell::cars), joined(&Cell::trucks)}};
  }

  const Plan& plan_;
  const BlockTask& task_;
  Cell* cells_;
  u32 count_;  // of a ring's cells
  u32 words_;
  u32 length_;  // whole words
};

}  // namespace contraflow
