#include "kernels/base/poisson_table.hpp"

#include <deque>
#include <map>
#include <mutex>
#include <numeric>
#include <vector>

namespace contraflow {
namespace {

/// The first 64 binary digits of a fraction up to 1, by long division.
u64 digits_of(u128 part, u128 whole) {
  u64 digits = 0;
  for (u32 digit = 0; digit < word_bits; ++digit) {
    part *= 2;
    digits = 2 * digits + (part >= whole ? 1 : 0);
    if (part >= whole) part -= whole;
  }
  return digits;
}

std::vector<u64> tabulate(u32 mean) {
  // The peak leaves room for a factor of twice the mean, and the tails weigh under 2^-70 of it.
  constexpr u128 peak = u128{1} << 110;
  constexpr u128 negligible = peak >> 74;
  std::deque<u128> weights{peak};
  u64 least = mean;
  for (u64 value = mean + 1; weights.back() > negligible; ++value)
    weights.push_back(weights.back() * mean / value);
  for (; least > 0 && weights.front() > negligible; --least)
    weights.push_front(weights.front() * least / mean);

  std::vector<u64> words(PoissonTable::first_threshold);
  const u128 total = std::accumulate(weights.begin(), weights.end(), u128{0});
  u128 below = 0;
  for (const u128 weight : weights) words.push_back(digits_of(below += weight, total));
  words[PoissonTable::size_word] = words.size();
  words[PoissonTable::least_value_word] = least;
  u64 place = PoissonTable::first_threshold;
  for (u64 digits = 0; digits < PoissonTable::size_word; ++digits) {
    while (words[place] >> (word_bits - PoissonTable::guide_digits) < digits) ++place;
    words[digits] = place;
  }
  return words;
}

}  // namespace

PoissonTable PoissonTable::of(u32 mean) {
  static std::mutex mutex;
  // Never destroyed, since an Ensemble in a static variable may outlive it.
  static auto& tables = *new std::map<u32, std::vector<u64>>;
  const std::scoped_lock lock(mutex);
  std::vector<u64>& words = tables[mean];
  if (words.empty()) words = tabulate(mean);
  return {words.data()};
}

}  // namespace contraflow
