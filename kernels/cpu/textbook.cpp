#include "kernels/cpu/textbook.hpp"

#include <algorithm>
#include <chrono>
#include <random>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/textbook.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace contraflow::HWY_NAMESPACE {
namespace {

/// An open road lies between two cells that are outside.
std::vector<u8> shuffled_cells(const TextbookRun& run, std::mt19937_64& random) {
  std::vector<u8> cells(run.sites);
  std::fill_n(cells.begin(), run.cars, car);
  if (run.lanes == 2) std::ranges::shuffle(cells, random);
  for (u32 index = 0; index < run.trucks; ++index) cells[run.sites - 1 - index] |= truck;
  if (run.lanes == 1) std::ranges::shuffle(cells, random);
  if (!run.is_open) return cells;
  cells.insert(cells.begin(), outside);
  cells.push_back(outside);
  return cells;
}

/// Rates above one take more attempts, each less likely to succeed.
double attempt_factor(const TextbookRun& run) {
  const double factor = run.factors.empty() ? 1 : std::max(1.0, std::ranges::max(run.factors));
  double fastest = 1;
  for_each_move(run.lanes, run.rates, [&](const MoveRule<double>& move) {
    fastest = std::max(fastest, move.rate * (move.is_at_an_end() ? 1 : factor));
  });
  return fastest;
}

/// Returns the cars' hops.
template <int Lanes, bool HasFactors>
[[gnu::flatten]] i64 simulate(const TextbookRun& run, u8* HWY_RESTRICT cells,
                              std::mt19937_64 random) {
  const int sites = static_cast<int>(run.sites) + (run.is_open ? 2 : 0);
  const int picks = Lanes * (run.is_open ? sites - 1 : sites);
  const double fastest = attempt_factor(run);
  const auto attempts = static_cast<u64>(picks * fastest);
  const bool only_swaps = Lanes == 1 && !run.is_open;
  std::array<MoveRule<double>, 32> moves{};  // by lane, left site and right site
  for_each_move(Lanes, run.rates, [&](MoveRule<double> move) {
    move.rate /= fastest;
    moves[(Lanes == 2 ? 16 * move.truck_hops : 0) + 4 * move.before.left + move.before.right] =
        move;
  });
  std::uniform_real_distribution<double> uniform;
  std::uniform_int_distribution<u32> lane_and_link(0, picks - 1);
  const double* const factors = run.factors.data();
  i64 hops = 0;
  u32 lane = 0;
  const auto right_of = [sites](int left) { return left + 1 == sites ? 0 : left + 1; };
  const auto move_at = [&](int left) -> const MoveRule<double>& {
    return moves[16 * lane + 4 * cells[left] + cells[right_of(left)]];
  };
  const auto passes = [&](int left) {
    const double probability = move_at(left).rate * (HasFactors ? factors[left] : 1);
    return probability > 0 && (probability >= 1 || uniform(random) < probability);
  };
  const auto exchange = [&](int left) {
    if (only_swaps) {
      hops += (cells[left] & car) - (cells[right_of(left)] & car);
      return std::swap(cells[left], cells[right_of(left)]);
    }
    const MoveRule<double>& move = move_at(left);
    hops += move.car_hops;
    cells[left] = static_cast<u8>(move.after.left);
    cells[right_of(left)] = static_cast<u8>(move.after.right);
  };
  const auto update = [&](int left) {
    if (passes(left)) exchange(left);
  };
  std::vector<int> moving;
  const Scheme scheme = run.scheme;
  for (u64 sweep = run.sweeps; sweep > 0; --sweep) {
    if (scheme == Scheme::rsu) {
      for (u64 attempt = 0; attempt < attempts; ++attempt) {
        const u32 pick = lane_and_link(random);
        lane = pick % Lanes;
        update(static_cast<int>(pick / Lanes));
      }
    } else if (scheme == Scheme::bsu) {
      for (int left = sites - 2; left >= 0; --left) update(left);
      update(sites - 1);
    } else if (scheme == Scheme::fsu) {
      update(sites - 1);
      for (int left = 0; left < sites - 1; ++left) update(left);
    } else if (scheme == Scheme::parallel) {
      moving.clear();
      for (int left = 0; left < sites; ++left) {
        if (passes(left)) moving.push_back(left);
      }
      // Two moving links in a row want the same hole.
      for (std::size_t index = 0; index < moving.size(); ++index) {
        const std::size_t next = index + 1 == moving.size() ? 0 : index + 1;
        if (moving[index] >= 0 && moving[next] == right_of(moving[index]))
          moving[uniform(random) < 0.5 ? index : next] = -1;
      }
      for (const int left : moving) {
        if (left >= 0) exchange(left);
      }
    } else {
      for (int left = 0; left < sites; left += 2) update(left);
      for (int left = 1; left < sites; left += 2) update(left);
    }
  }
  return hops;
}

}  // namespace

TextbookResult run_textbook_here(const TextbookRun& run) {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed)
  std::vector<u8> cells = shuffled_cells(run, random);
  const auto start = std::chrono::steady_clock::now();
  const i64 hops = (run.lanes == 2        ? simulate<2, false>
                    : run.factors.empty() ? simulate<1, false>
                                          : simulate<1, true>)(run, cells.data(), random);
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  const auto sweeps = static_cast<double>(run.sweeps);
  return {run.sites * sweeps / took.count(),
          static_cast<double>(hops) / (run.sites + (run.is_open ? 1 : 0)) / sweeps};
}

}  // namespace contraflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace contraflow {

HWY_EXPORT(run_textbook_here);

TextbookResult run_textbook(const TextbookRun& run) {
  return HWY_DYNAMIC_DISPATCH(run_textbook_here)(run);
}

}  // namespace contraflow
#endif
