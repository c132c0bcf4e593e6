// The numbers here are fitted to the simulated machine code for sm_80, at n = 0.3 and η = 0.6.
// `shape_survey --all` prints both side by side.
#include "kernels/cuda/host/block_cost.hpp"

#include <cmath>
#include <numbers>

#include "kernels/rules/group_rules.hpp"

namespace contraflow {
namespace {

double warps_of(const BlockShape& shape) { return shape.threads / double{warp_threads}; }

BlockCost cost_of_link_sweep(const BlockShape& shape) {
  const double chunks = shape.chunks;
  const double words = chunks * shape.run_words;  // for each thread
  const double warps = warps_of(shape);
  // Barriers cost a real GPU more in a large block, so near ties go to small ones.
  const double distaste = 1 + 0.004 * warps;
  BlockCost cost{700 * words + (shape.run_words == 1 ? 450 : 1000) * chunks + 750,
                 warps * (72 * words + (shape.run_words == 1 ? 110 : 125) * chunks) * distaste};
  if (!shape.ring_in_shared()) {
    cost.loads = 2 * words + 2 * chunks + 1;
    cost.sectors = warps * (37 * words + 35 * chunks);
  }
  return cost;
}

/// The probability that two attempts need the same mark.
double clash_probability(const Plan& plan, const BlockShape& shape) {
  const double vehicles = std::max(1U, plan.choices());
  const double own_cells = (1 + 2 * (plan.lanes == 1 ? 1 : vehicles / plan.sites)) / vehicles;
  const double other_cells = (1U << shape.mark_shift) - 1;
  return std::min(1.0, own_cells + other_cells / std::max(1U, cell_count(plan)));
}

/// As in the birthday problem, the first k attempts are free of clashes with exp(-clash k^2 / 2).
BlockCost cost_of_prefix_sweep(const Plan& plan, const BlockShape& shape) {
  const double scale = std::sqrt(2 / clash_probability(plan, shape));
  const double made =
      std::max(1.0, scale / std::numbers::inv_sqrtpi / 2 * std::erf(shape.team_size / scale));
  const double rounds = static_cast<double>(plan.attempts_per_sweep) / made;
  const double crowding = shape.team_size / made;  // those who wait meet in one atomic operation
  const double uniforms = shape.queues_uniforms ? 1 : 0;
  const double busy = (plan.lanes == 1 ? 19.5 : 27) + 8 * uniforms + crowding;
  return rounds * BlockCost{(plan.lanes == 1 ? 240 : 325) + 10 * uniforms + crowding,
                            busy * warps_of(shape)};
}

/// In one sweep, if two attempts share a mark with the probability `clash`.
double window_rounds(const Plan& plan, const BlockShape& shape, double clash) {
  return static_cast<double>(plan.attempts_per_sweep) * (1.0 / shape.threads + 0.76 * clash);
}

BlockCost cost_of_window_sweep(const Plan& plan, const BlockShape& shape) {
  const double rounds = window_rounds(plan, shape, clash_probability(plan, shape));
  const double warps = warps_of(shape);
  BlockCost round{385, 28 * warps};
  if (shape.queues_uniforms) round = round + BlockCost{115, 9 * warps};
  if (plan.lanes == 2) {
    const double pending = 1.0 * shape.threads / std::max(1U, plan.choices());  // on a vehicle
    const double most_rivals = pending + 2 * std::sqrt(pending);
    round = round + BlockCost{60, 10 * warps} + most_rivals * BlockCost{130, 10 * warps};
  }
  if (!shape.ring_in_shared()) {
    const double cells = plan.lanes == 1 && shape.queues_uniforms ? 1.4 : plan.lanes;
    round = round + BlockCost{-80, -3 * warps, 1.0 * plan.lanes, 2.3 * shape.threads * cells};
  }
  return rounds * round;
}

/// With its share of the turns.
BlockCost cost_of_group_sweep(const Plan& plan, const BlockShape& shape) {
  const double clash = (2.0 + (1U << shape.mark_shift)) / plan.sites;
  const double attempts = static_cast<double>(plan.attempts_per_sweep);
  const double rounds = window_rounds(plan, shape, std::min(1.0, clash));
  const double words = shape.run_words;
  // The last term is for bank conflicts, of which wide cells have fewer for each word.
  BlockCost slice = rounds * BlockCost{450 + 45 * words, (35 + 5 * words) * warps_of(shape)} +
                    attempts * BlockCost{0, 0.4 * std::min(words, 3.0)};
  if (!shape.ring_in_shared())
    slice = slice + BlockCost{0, 0, rounds * words / 2, 4 * words * attempts};
  const double shares = std::ceil(words * plan.words() / warps_of(shape));  // for each warp
  const BlockCost turn = BlockCost{2000, 100 * warps_of(shape)} +
                         shares * BlockCost{1500, 150 * warps_of(shape), 2, 6.0 * shape.threads};
  return group_words / words * (slice + 1.0 / sweeps_between_turns * turn);
}

/// A phasor for each vehicle and mode, in a thread's share of the words.
BlockCost cost_of_modes(const Plan& plan, const BlockShape& shape, double words) {
  const double phasors = 2 + 1.3 * word_bits * (plan.cars + plan.trucks) / plan.sites;
  return words * plan.tally.mode_count * phasors * BlockCost{250, 20 * warps_of(shape)};
}

BlockCost cost_of_group_sample(const Plan& plan, const BlockShape& shape) {
  const double rings = divide_up(group_rings, shape.threads);  // for each thread
  const double counts = plan.tally.bin_width == 1 ? plan.cars : 2 * plan.words();
  const double steps = plan.words() + 4 + (plan.tally.looks_ahead ? plan.trucks * counts : 0);
  return rings * steps * BlockCost{280, 21 * warps_of(shape), 1.7, 0.85 * shape.threads} +
         cost_of_modes(plan, shape, rings * plan.words());
}

}  // namespace

BlockCost cost_of_sweep(const Plan& plan, const BlockShape& shape) {
  // A ring without vehicles still has a clock.
  constexpr BlockCost least{10, 1};
  if (shape.method == Method::sweep) return cost_of_link_sweep(shape);
  if (shape.method == Method::group) return cost_of_group_sweep(plan, shape);
  return least + (shape.method == Method::prefix ? cost_of_prefix_sweep(plan, shape)
                                                 : cost_of_window_sweep(plan, shape));
}

BlockCost cost_of_sample(const Plan& plan, const BlockShape& shape) {
  if (shape.method == Method::group) return cost_of_group_sample(plan, shape);
  const double warps = warps_of(shape);
  const double words = divide_up(plan.words(), shape.team_size);  // for each thread
  const double loads = shape.method != Method::sweep || shape.chunks > 1 ? 1 : 0;
  BlockCost cost = BlockCost{600, 15 * warps, 2 * loads} +
                   words * BlockCost{190, 10 * warps, loads, 27 * warps * loads};
  if (shape.method != Method::sweep) {
    // Its cells must first be turned into bit planes.
    const double cells = divide_up(cell_count(plan), shape.team_size);
    const double in_global = shape.ring_in_shared() ? 0 : plan.lanes == 1 ? 2 : 1;
    const BlockCost cell = plan.lanes == 1 ? BlockCost{100, 14 * warps} : BlockCost{45, 7 * warps};
    cost = cost + BlockCost{3000, 200 * warps} + cells * cell +
           cells * in_global * BlockCost{0, 0, 1.0 / plan.lanes, 1.0 * shape.threads};
  }
  cost = cost + cost_of_modes(plan, shape, words);
  if (!plan.tally.looks_ahead) return cost;
  if (plan.slides_profile() && !plan.tally.has(Observable::conditional_profile)) {
    const double steps = plan.words() + (plan.tally.bin_width == 1 ? 0 : plan.trucks / 2.0);
    return cost +
           divide_up(plan.tally.bins, shape.team_size) * steps * BlockCost{150, 15 * warps, loads};
  }
  // Every thread looks through all words for trucks, and then counts its words' cars for each.
  const double counts = plan.tally.bin_width == 1 ? 1.0 * word_bits * plan.cars / plan.sites : 2;
  const BlockCost word{300 + 60 * counts, (20 + 5 * counts) * warps, loads, counts * shape.threads};
  return cost + plan.words() * BlockCost{50, 2 * warps, loads} + plan.trucks * words * word;
}

double seconds_of_blocks(double blocks, const BlockCost& cost, const Plan& plan,
                         const BlockShape& shape, const GpuTraits& gpu) {
  constexpr double sector_bytes = 32;
  constexpr double most_sectors_per_cycle = 2;  // for a multiprocessor
  constexpr double l2_over_memory = 4;          // in bandwidth
  const double resident = gpu.resident_blocks(shape);
  const double on_busiest = std::ceil(blocks / gpu.multiprocessors);
  const u64 block_bytes = shape.ring_in_shared()
                              ? shape.rings * plan.rings * plan.plane_words() * sizeof(u64)
                              : shape.workspace_bytes;
  // Some compilers give a window only 96 registers, and more rings then compete for the cache.
  const double most_resident =
      shape.method == Method::window ? gpu.resident_blocks(shape, 640) : resident;
  const bool fits_l2 =
      std::min(blocks, most_resident * gpu.multiprocessors) * static_cast<double>(block_bytes) <=
      static_cast<double>(gpu.l2_bytes);
  const double sectors_per_cycle = (fits_l2 ? l2_over_memory : 1) * gpu.memory_bytes_per_second /
                                   gpu.cycles_per_second / sector_bytes;
  const double waiting =
      std::ceil(on_busiest / resident) * (cost.latency + cost.loads * (fits_l2 ? 250 : 500));
  const double working =
      std::max(on_busiest * std::max(cost.busy, cost.sectors / most_sectors_per_cycle),
               blocks * cost.sectors / sectors_per_cycle);
  // The two never overlap perfectly, so among near ties the smaller one decides.
  return (std::max(waiting, working) + 0.05 * std::min(waiting, working)) / gpu.cycles_per_second;
}

}  // namespace contraflow
