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

std::vector<u8> shuffled_ring(const TextbookRun& run, std::mt19937_64& random) {
  std::vector<u8> ring(run.sites);
  std::fill_n(ring.begin(), run.cars, car);
  if (run.lanes == 2) std::ranges::shuffle(ring, random);
  for (u32 index = 0; index < run.trucks; ++index) ring[run.sites - 1 - index] |= truck;
  if (run.lanes == 1) std::ranges::shuffle(ring, random);
  return ring;
}

/// Rates above one take more attempts, each less likely to succeed.
double attempt_factor(const TextbookRun& run) {
  if (run.scheme != Scheme::rsu) return 1;
  const double factor = run.factors.empty() ? 1 : std::max(1.0, std::ranges::max(run.factors));
  return std::max(factor * std::max(1.0, run.gamma), std::ranges::max(run.ends));
}

[[gnu::flatten]] u64 sweep_one_lane(const TextbookRun& run, u8* HWY_RESTRICT ring,
                                    std::mt19937_64 random) {
  const int sites = static_cast<int>(run.sites);
  const double hop_probability = run.eta / attempt_factor(run);
  const auto attempts = static_cast<u64>(sites * attempt_factor(run));
  std::array<double, 9> probabilities{};
  probabilities[3 * car + hole] = hop_probability;
  probabilities[3 * hole + truck] = hop_probability * run.gamma;
  probabilities[3 * car + truck] = hop_probability / run.beta;
  std::uniform_real_distribution<double> uniform;
  std::uniform_int_distribution<int> link(0, sites - 1);
  u64 hops = 0;
  const auto right_of = [sites](int left) { return left + 1 == sites ? 0 : left + 1; };
  const auto passes = [&](int left) {
    const double probability = probabilities[3 * ring[left] + ring[right_of(left)]];
    return probability > 0 && (probability >= 1 || uniform(random) < probability);
  };
  const auto exchange = [&](int left) {
    hops += ring[left] == car ? 1 : 0;
    std::swap(ring[left], ring[right_of(left)]);
  };
  const auto update = [&](int left) {
    if (passes(left)) exchange(left);
  };
  std::vector<int> moving;
  const Scheme scheme = run.scheme;
  for (u64 sweep = run.sweeps; sweep > 0; --sweep) {
    if (scheme == Scheme::rsu) {
      for (u64 attempt = 0; attempt < attempts; ++attempt) update(link(random));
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

/// RSU with open ends or slow links.
[[gnu::flatten]] u64 sweep_road(const TextbookRun& run, u8* HWY_RESTRICT road,
                                std::mt19937_64 random) {
  const int sites = static_cast<int>(run.sites);
  const int links = run.is_open ? sites + 1 : sites;
  const double unit = 1 / attempt_factor(run);
  const auto [car_entry, car_exit, truck_entry, truck_exit] = run.ends;
  const double* const factors = run.factors.empty() ? nullptr : run.factors.data();
  std::array<double, 9> probabilities{};
  probabilities[3 * car + hole] = unit;
  probabilities[3 * hole + truck] = unit * run.gamma;
  probabilities[3 * car + truck] = unit / run.beta;
  std::uniform_real_distribution<double> uniform;
  std::uniform_int_distribution<int> link(0, links - 1);
  u64 hops = 0;
  const auto happens = [&](double probability) {
    return probability > 0 && (probability >= 1 || uniform(random) < probability);
  };
  const auto at_end = [&](u8& site, u8 from, u8 to, double rate) {
    if (site != from || !happens(unit * rate)) return false;
    hops += (from | to) == car ? 1 : 0;
    site = to;
    return true;
  };
  for (auto attempt = static_cast<u64>(links / unit) * run.sweeps; attempt > 0; --attempt) {
    const int left = link(random);
    if (left == sites) {
      if (!at_end(road[0], hole, car, car_entry)) at_end(road[0], truck, hole, truck_exit);
    } else if (left == sites - 1 && run.is_open) {
      if (!at_end(road[left], car, hole, car_exit)) at_end(road[left], hole, truck, truck_entry);
    } else {
      const int right = left + 1 == sites ? 0 : left + 1;
      const double probability = probabilities[3 * road[left] + road[right]];
      if (!happens(factors == nullptr ? probability : probability * factors[left])) continue;
      hops += road[left] == car ? 1 : 0;
      std::swap(road[left], road[right]);
    }
  }
  return hops;
}

[[gnu::flatten]] u64 sweep_two_lanes(const TextbookRun& run, u8* HWY_RESTRICT ring,
                                     std::mt19937_64 random) {
  const u32 sites = run.sites;
  const double hop_probability = 1 / attempt_factor(run);
  std::array<double, 32> probabilities{};  // by lane, left site and right site
  for (u32 beside = 0; beside <= truck; beside += truck) {
    probabilities[4 * (car | beside) + hole] = hop_probability;
    probabilities[4 * (car | beside) + truck] = hop_probability / run.beta;
    probabilities[16 + 4 * hole + (truck | beside / truck)] = hop_probability * run.gamma;
    probabilities[16 + 4 * car + (truck | beside / truck)] = hop_probability * run.gamma / run.beta;
  }
  std::uniform_real_distribution<double> uniform;
  std::uniform_int_distribution<u32> lane_and_link(0, 2 * sites - 1);
  u64 hops = 0;
  for (auto attempt = static_cast<u64>(2.0 * sites / hop_probability) * run.sweeps; attempt > 0;
       --attempt) {
    const u32 pick = lane_and_link(random);
    const u32 lane = pick % 2;
    const u32 left = pick / 2;
    const u32 right = left + 1 == sites ? 0 : left + 1;
    const double probability = probabilities[16 * lane + 4 * ring[left] + ring[right]];
    if (probability > 0 && (probability >= 1 || uniform(random) < probability)) {
      hops += 1 - lane;
      ring[left] ^= car + lane;
      ring[right] ^= car + lane;
    }
  }
  return hops;
}

}  // namespace

TextbookResult run_textbook_here(const TextbookRun& run) {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed)
  std::vector<u8> ring = shuffled_ring(run, random);
  const auto start = std::chrono::steady_clock::now();
  const bool is_plain = !run.is_open && run.factors.empty();
  const u64 hops = (!is_plain        ? sweep_road
                    : run.lanes == 1 ? sweep_one_lane
                                     : sweep_two_lanes)(run, ring.data(), random);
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
