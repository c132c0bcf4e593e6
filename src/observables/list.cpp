#include "src/observables/list.hpp"

#include <fmt/format.h>

#include "contraflow/errors.hpp"
#include "kernels/sampling/site_sample.hpp"

namespace contraflow {
namespace {

constinit std::array<const Definition*, observable_count> definitions{};

Definitions those(Definitions observables, const auto& is_kept) {
  std::erase_if(observables, [&](const Definition* observable) { return !is_kept(*observable); });
  return observables;
}

/// The waves are slow, so a few samples far apart tell as much as all.
u64 sweeps_between_waves(const Schedule& schedule) {
  const u64 samples = schedule.sweeps / schedule.sample_every;
  const u64 stride = std::max(divide_up(samples, u64{32}), 16 / schedule.sample_every);
  return std::max<u64>(1, std::min(stride, samples / 2)) * schedule.sample_every;
}

void add_watch(const Experiment& experiment, TallyLayout& layout) {
  layout.watch = {.first_slot = layout.slots,
                  .wave_every = sweeps_between_waves(experiment.schedule)};
  for (const Definition* observable : yielded(experiment.point, experiment.observation)) {
    if (observable->is_watched_for_drift && !observable->is_time_resolved)
      layout.watch.histograms |= bit_for(observable->id);
  }
  layout.slots += WatchLayout::wave_slots;
  layout.for_each_stretch([&](const Stretch&) { layout.slots += 2; });
}

/// When the engines count it, and where their teams gather its totals.
void plan_counting(const Definition& observable, TallyLayout& layout) {
  const u32 bit = bit_for(observable.id) & counted_by_sites;
  (observable.is_time_resolved ? layout.at_frames : layout.at_samples) |= bit;
  if (observable.remembers) layout.at_beginning |= bit;
  if (observable.takes_modes) layout.by_modes |= bit;
  if ((bit & with_conclusion) == 0) return;
  layout.total_slots[static_cast<u32>(observable.id)] = layout.slots;
  layout.slots += RingTotals::slots * (observable.takes_modes ? layout.mode_count : 1);
}

}  // namespace

Definition::Definition(const ObservableTraits& traits) noexcept : ObservableTraits(traits) {
  definitions[static_cast<u32>(id)] = this;
}

Definitions all_observables() { return {definitions.begin(), definitions.end()}; }

Definitions wanted(const Observation& observation) {
  return those(all_observables(), [&](const Definition& one) { return observation.wants(one.id); });
}

Definitions yielded(const Point& point, const Observation& observation) {
  return those(all_observables(), [&](const Definition& one) {
    return (observation.wants(one.id) || one.is_needed(point, observation)) &&
           one.obstacle(point).empty();
  });
}

Definitions having(bool ObservableTraits::* trait, Definitions observables) {
  return those(std::move(observables), [&](const Definition& one) { return one.*trait; });
}

std::vector<std::string_view> names_of(const Definitions& observables) {
  std::vector<std::string_view> names;
  for (const Definition* observable : observables) names.push_back(observable->quantity.name);
  return names;
}

std::vector<std::string> axis_names() {
  std::vector<std::string> names{"elapsed", "profile_fraction", "distance_fraction",
                                 "shock_y", "crossing_sites",   "crossing_beta"};
  for (const Definition* observable : offered_observables())
    names.emplace_back(observable->axis.name);
  return names;
}

TallyLayout lay_out_tallies(const Experiment& experiment) {
  constexpr u64 most_slots = u64{1} << 26;
  const Observation& observation = experiment.observation;
  TallyLayout layout;
  layout.bin_width = observation.bin_width;
  layout.bins = divide_up(experiment.point.profile_length(), layout.bin_width);
  layout.mode_count = static_cast<u32>(observation.modes.size());
  std::ranges::copy(observation.modes, layout.modes.begin());
  const Definitions observables = yielded(experiment.point, observation);
  for (const Definition* observable : observables) plan_counting(*observable, layout);
  for (const Definition* observable : observables) {
    const Definition::Shape shape = observable->shape(experiment);
    const u64 slots = layout.slots + shape.further_counters +
                      u64{shape.rows} * shape.counters_per_value *
                          divide_up(shape.length, shape.bin_width(experiment));
    if (slots > most_slots) {
      throw InputError(
          fmt::format("--observe {} at --sites {} needs {} counters per replica, and the limit is "
                      "{}; use {}",
                      observable->quantity.name, experiment.point.sites, slots, most_slots,
                      observable->is_time_resolved ? "fewer --frames" : "a larger --bin-width"));
    }
    layout.first_slots[static_cast<u32>(observable->id)] = layout.slots;
    layout.slots = static_cast<u32>(slots);
    layout.most_gain = std::max(layout.most_gain, observable->most_gain(experiment.point));
    layout.looks_ahead = layout.looks_ahead || observable->looks_ahead;
    layout.is_read_by_host = layout.is_read_by_host || observable->reads_replicas;
    if (!observable->takes_positions) continue;
    layout.pair_count = static_cast<u32>(observation.pair_x.size());
    std::ranges::copy(observation.pair_x, layout.pair_x.begin());
  }
  if (experiment.is_watched) add_watch(experiment, layout);
  return layout;
}

std::vector<SlotPair> products_for(const Plan& plan) {
  const TallyLayout& layout = plan.tally;
  std::vector<SlotPair> products;
  for (const Scalar scalar : {car_hops, truck_hops, jam_cars})
    products.push_back({TallyLayout::scalar_slot(scalar, 0), TallyLayout::scalar_slot(scalar, 1)});
  for (const Definition* observable : definitions) {
    if (layout.has(observable->id)) observable->add_products(plan, products);
  }
  for (u32 slot = layout.watch.first_slot; slot != 0 && slot < layout.slots; slot += 2)
    products.push_back({slot, slot + 1});
  std::ranges::sort(products, {}, [](SlotPair pair) { return std::pair{pair.first, pair.second}; });
  return products;
}

Definitions readers_of(const TallyLayout& layout) {
  return those(having(&ObservableTraits::reads_replicas),
               [&](const Definition& one) { return layout.has(one.id); });
}

ReplicaReadings read_replicas(Batch& batch) {
  ReplicaReadings readings;
  if (!batch.plan().tally.is_read_by_host) return readings;
  for (const Definition* observable : readers_of(batch.plan().tally)) {
    readings.sums[static_cast<u32>(observable->id)].resize(observable->sum_count(batch.plan()));
    for (u32 index = 0; index < batch.count; ++index) {
      observable->read_replica(batch.plan(), u64{batch.first_replica} + index,
                               batch.ring(index).tallies, readings);
    }
  }
  return readings;
}

double count_cells(const Experiment& experiment) {
  double cells = experiment.point.link_rates ? experiment.point.sites : 0;
  if (experiment.point.is_infinite()) return cells;  // its curves have a few thousand at most
  for (const Definition* observable : wanted(experiment.observation))
    cells += observable->cells(experiment);
  return cells;
}

Warnings setting_warnings(const Point& point, const Observation& observation) {
  Warnings warnings;
  if (const auto rounding = rounding_warning(point))
    warnings.push_back({Warning::Kind::setting, *rounding});
  for (const Definition* observable : having(&ObservableTraits::is_offered, wanted(observation))) {
    if (const std::string_view need = observable->obstacle(point); !need.empty())
      warnings.push_back({Warning::Kind::setting, fmt::format("{} is missing: it needs {}",
                                                              observable->quantity.name, need)});
  }
  return warnings;
}

}  // namespace contraflow
