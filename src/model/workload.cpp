#include "src/model/workload.hpp"

#include <fmt/format.h>

#include <cmath>

#include "contraflow/errors.hpp"
#include "kernels/shared/host_philox.hpp"

namespace contraflow {
namespace {

Chance chance_of(double probability) {
  if (probability >= 1) return {0, all_bits};
  return {static_cast<u64>(std::ldexp(probability, 64)), 0};
}

/// RSU makes a whole number of attempts per time unit, at least as many as its fastest rate needs.
void set_dynamics(const Point& point, Plan& plan) {
  double share = 1;
  if (point.scheme == Scheme::rsu && plan.choices() > 0) {
    const double attempts = std::ceil(plan.choices() * std::max(1.0, point.gamma));
    plan.attempts_per_sweep = static_cast<u64>(attempts);
    share = plan.choices() / attempts;
  }
  const Rates rates = point.rates();
  plan.chances = {chance_of(rates.car * share), chance_of(rates.truck * share),
                  chance_of(rates.swap * share), chance_of(rates.truck_beside * share)};
}

std::vector<SlotPair> products_for(const TallyLayout& layout) {
  std::vector<SlotPair> products;
  for (const Basic basic : {car_hops, truck_hops, jam_cars}) {
    products.push_back({TallyLayout::basic_slot(basic, 0), TallyLayout::basic_slot(basic, 1)});
  }
  if (layout.conditional_cars != 0) {
    for (u32 offset = 0; offset < conditional_cases * layout.bins; ++offset) {
      products.push_back({layout.conditional_cars + offset, layout.conditional_sites + offset});
    }
  }
  for (u32 upper = 0; upper < layout.pair_count; ++upper) {
    for (u32 lower = 0; lower < upper; ++lower) {
      const u32 both = layout.pair_slot(lower, upper);
      products.push_back({layout.pair_slot(lower, lower), both});
      products.push_back({both, layout.pair_slot(upper, upper)});
      products.push_back({layout.pair_slot(lower, lower), layout.pair_slot(upper, upper)});
    }
  }
  std::ranges::sort(products, {}, [](SlotPair pair) { return std::pair{pair.first, pair.second}; });
  return products;
}

}  // namespace

u64 derive_seed(u64 seed, std::span<const u64> words) {
  for (const u64 word : words) {
    // No simulation uses this place: the last purpose value is free.
    const HostStream stream{{static_cast<u32>(seed), static_cast<u32>(seed >> 32)}, 0};
    seed ^= stream.draw(word, ~u32{0}).first;
  }
  return seed;
}

TallyLayout lay_out_tallies(const Point& point, const Observation& observation, u64 frames) {
  constexpr u64 most_slots = u64{1} << 26;
  TallyLayout layout;
  layout.bin_width = observation.bin_width;
  const auto bins = [&](u32 length) { return divide_up(length, layout.bin_width); };
  layout.bins = bins(point.profile_length());
  const auto reserve = [&](Observable observable, u64 slots) -> u32 {
    if (!observation.yields(observable, point)) return 0;
    if (layout.slots + slots > most_slots) {
      throw InputError(
          fmt::format("--observe {} at --sites {} needs {} counters per replica, and the limit is "
                      "{}; use a larger --bin-width",
                      observable_names[static_cast<u32>(observable)], point.sites,
                      layout.slots + slots, most_slots));
    }
    layout.slots += static_cast<u32>(slots);
    return layout.slots - static_cast<u32>(slots);
  };
  const u64 pairs = observation.pair_x.size();
  layout.profile = reserve(Observable::profile, layout.bins);
  layout.conditional_cars =
      reserve(Observable::conditional_profile, u64{conditional_cases} * layout.bins);
  layout.conditional_sites =
      reserve(Observable::conditional_profile, u64{conditional_cases} * layout.bins);
  layout.pair = reserve(Observable::pair, pairs * (pairs + 1) / 2);
  layout.jam_distribution = reserve(Observable::jam_distribution, bins(point.cars + 1));
  layout.truck_distance = reserve(Observable::truck_distance, bins(truck_distance_count(point)));
  layout.series = reserve(Observable::series, frames * basic_count);
  if (layout.pair != 0) {
    layout.pair_count = static_cast<u32>(pairs);
    std::ranges::copy(observation.pair_x, layout.pair_x.begin());
  }
  return layout;
}

Workload make_workload(const Point& point, const Protocol& protocol, u64 seed, u32 stream) {
  const u64 key = derive_seed(seed, point.identity());
  Plan plan;
  plan.key = {static_cast<u32>(key), static_cast<u32>(key >> 32)};
  plan.stream = stream;
  plan.scheme = point.scheme;
  plan.lanes = point.lanes;
  plan.sites = point.sites;
  plan.cars = point.cars;
  plan.trucks = point.trucks;
  plan.schedule = protocol.schedule;
  plan.tally = lay_out_tallies(point, protocol.observation, protocol.schedule.frames());
  set_dynamics(point, plan);
  return {plan, products_for(plan.tally)};
}

void check_no_overflow(const Plan& plan, u64 replicas) {
  const Schedule& schedule = plan.schedule;
  const auto real = [](u64 count) { return static_cast<double>(count); };
  const double limit = std::ldexp(1.0, 63);
  const double per_sweep = real(std::max<u64>(plan.sites, plan.attempts_per_sweep));
  if ((real(schedule.warmup) + real(schedule.sweeps)) * per_sweep >= limit) {
    throw InputError(fmt::format(
        "--warmup {} and --sweeps {} at --sites {}: together they may be at most {:.3g}",
        schedule.warmup, schedule.sweeps, plan.sites, limit / per_sweep));
  }
  // A tally gains at most this much per sweep, and its square is summed over the replicas.
  const double gain =
      std::max(per_sweep, real(plan.trucks) * std::max(plan.cars, plan.tally.bin_width) /
                              real(schedule.sample_every));
  const double most_sweeps = limit / gain / std::sqrt(real(replicas));
  if (real(schedule.sweeps) >= most_sweeps) {
    throw InputError(
        fmt::format("--sweeps {} with {} replicas of --sites {} could overflow the 128-bit sums; "
                    "at most {:.3g} are allowed",
                    schedule.sweeps, replicas, plan.sites, most_sweeps));
  }
}

}  // namespace contraflow
