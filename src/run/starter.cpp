#include "src/run/starter.hpp"

#include <cstring>

#include "kernels/shared/threaded_engine.hpp"
#include "src/run/start_random.hpp"
#include "src/theory/corners.hpp"
#include "src/theory/plain_exclusion.hpp"

namespace contraflow {
namespace {

/// The simpler draws are many times faster, and the random stream's version fixes them.
bool needs_forest(const Point& point, u32 stream) {
  if (is_papers_model(point)) return point.trucks > 1;
  return point.trucks != 1 || point.holes() == 0 || stream == 1;
}

void set_bits(std::vector<u64>& plane, u32 first, u32 end) {
  if (first == end) return;
  const u32 low = first / word_bits;
  const u32 high = (end - 1) / word_bits;
  if (high > low) std::memset(&plane[low + 1], 0xff, (high - low - 1) * sizeof(u64));
  for (const u32 word : {low, high})
    plane[word] |=
        low_bits(end - word * word_bits) & ~low_bits(first - std::min(first, word * word_bits));
}

/// A ring of `size` bits, of which `count` are set from `first` on.
std::vector<u64> arc_of_bits(u32 size, u32 first, u32 count) {
  std::vector<u64> plane(divide_up(size, word_bits));
  const u32 before_end = std::min(count, size - first);
  set_bits(plane, first, first + before_end);
  set_bits(plane, 0, count - before_end);
  return plane;
}

/// Bit i becomes bit 2i.
u64 spread_bits(u32 half) {
  u64 bits = half;
  for (const u32 shift : {16, 8, 4, 2, 1})
    bits = (bits | bits << shift) & all_bits / ((u64{1} << shift) + 1);
  return bits;
}

}  // namespace

/// Puts occupants on the sites of an empty ring, which it names by their index (site - 1).
class Starter::Placer {
 public:
  Placer(const Plan& plan, const Ring& ring) : plan_(plan), ring_(ring) {}
  void operator()(u32 index, Occupant occupant) const {
    ring_.place(plan_.bit_of(index), occupant);
  }

  [[nodiscard]] bool scatters_planes() const { return plan_.stream >= 2; }

  /// `count` sites from `first` on, rightwards and round the ring, as a plane.
  [[nodiscard]] std::vector<u64> stretch(u32 first, u32 count) const {
    const u32 last = (first + count + plan_.sites - 1) % plan_.sites;
    const u32 bit = plan_.bit_of(plan_.planes_run_backward() ? last : first % plan_.sites);
    return arc_of_bits(plan_.sites, bit, count);
  }

  void exclude(std::vector<u64>& plane, u32 index) const {
    flip_bit_if(plane.data(), plan_.bit_of(index), bit_at(plane.data(), plan_.bit_of(index)));
  }

  void fill(const std::vector<u64>& plane, Occupant occupant) const {
    u64* const target = occupant == car ? ring_.cars : ring_.trucks;
    for (u32 word = 0; occupant != hole && word < plane.size(); ++word) target[word] |= plane[word];
  }

  /// Puts `count` occupants on the `room` sites of `free`, and returns those that stay free.
  std::vector<u64> scatter(std::vector<u64> free, u32 room, u32 count, Occupant occupant,
                           StartRandom& random) const {
    const std::vector<u64> chosen = random.subset_of(free, plan_.sites, room, count);
    fill(chosen, occupant);
    for (std::size_t word = 0; word < free.size(); ++word) free[word] ^= chosen[word];
    return free;
  }

 private:
  const Plan& plan_;
  Ring ring_;
};

bool has_stationary_start(const Point& point) {
  return point.lanes == 1 && !remembers_its_start(point);
}

double bytes_to_start(const Point& point, Start start) {
  return start == Start::stationary && needs_forest(point, 1) ? 8.0 * point.sites : 0;
}

Starter::Starter(const Point& point, Start start, u32 stream) : point_(point), start_(start) {
  if (start != Start::stationary) return;
  if (needs_forest(point, stream)) {
    forest_.emplace(point);
    return;
  }
  if (!is_papers_model(point)) {
    sublattices_.emplace(point);
    return;
  }
  if (PlainExclusion::of(point)) return;
  const JamWeights& weights = weights_.emplace(point);
  Real sum = 0;
  for (const JamWeight& term : weights.terms()) {
    sum += weights.all_places(term);
    cumulative_.push_back(static_cast<double>(sum / weights.total()));
  }
}

void Starter::fill(Bundle& bundle, u32 threads) const {
  bundle.records.assign(bundle.count * bundle.plan().record_words(), 0);
  threads = std::min(threads, bundle.count);
  run_on_threads(threads, [&](u32 thread) {
    for (u32 index = thread; index < bundle.count; index += threads) {
      start_ring(bundle.plan(), bundle.first_replica + index, bundle.ring(index));
    }
  });
}

void Starter::start_ring(const Plan& plan, u32 replica, const Ring& ring) const {
  const Placer place(plan, ring);
  StartRandom random(plan.key, replica);
  switch (start_) {
    case Start::random:
      place_at_random(place, random);
      break;
    case Start::jam:
      place_in_jam(place);
      break;
    case Start::even:
      place_evenly(place);
      break;
    case Start::stationary:
      place_stationary(place, random);
      break;
  }
  if (plan.scheme != Scheme::rsu || plan.lanes != 1 || plan.choices() == 0) return;
  while (ring.occupant(static_cast<u32>(*ring.anchor)) == hole) ++*ring.anchor;
}

void Starter::place_at_random(const Placer& place, StartRandom& random) const {
  if (place.scatters_planes()) {
    const u32 sites = point_.sites;
    std::vector<u64> free =
        place.scatter(place.stretch(0, sites), sites, point_.trucks, truck, random);
    if (point_.lanes == 2) {
      place.scatter(place.stretch(0, sites), sites, point_.cars, car, random);
    } else {
      place.scatter(std::move(free), sites - point_.trucks, point_.cars, car, random);
    }
    return;
  }
  if (point_.lanes == 2) {
    random.for_subset(point_.sites, point_.trucks, [&](u32 index) { place(index, truck); });
    random.for_subset(point_.sites, point_.cars, [&](u32 index) { place(index, car); });
    return;
  }
  std::vector<u32> truck_indices;
  random.for_subset(point_.sites, point_.trucks, [&](u32 index) {
    place(index, truck);
    truck_indices.push_back(index);
  });
  u32 passed = 0;
  random.for_subset(point_.sites - point_.trucks, point_.cars, [&](u32 vacancy) {
    while (passed < point_.trucks && truck_indices[passed] <= vacancy + passed) ++passed;
    place(vacancy + passed, car);
  });
}

void Starter::place_in_jam(const Placer& place) const {
  for (u32 index = 0; index < point_.cars; ++index) place(index, car);
  for (u32 index = 0; index < point_.trucks; ++index)
    place((point_.cars + index) % point_.sites, truck);
}

void Starter::place_evenly(const Placer& place) const {
  const auto spread = [](u64 index, u64 count, u64 room) {
    return static_cast<u32>(index * room / count);
  };
  if (point_.lanes == 2) {
    for (u32 index = 0; index < point_.cars; ++index)
      place(spread(index, point_.cars, point_.sites), car);
    for (u32 index = 0; index < point_.trucks; ++index)
      place(spread(index, point_.trucks, point_.sites), truck);
    return;
  }
  const u32 vehicles = point_.cars + point_.trucks;
  for (u32 index = 0; index < vehicles; ++index) {
    const bool is_truck =
        spread(index + 1, vehicles, point_.trucks) > spread(index, vehicles, point_.trucks);
    place(spread(index, vehicles, point_.sites), is_truck ? truck : car);
  }
}

void Starter::place_stationary(const Placer& place, StartRandom& random) const {
  if (weights_) return place_one_truck(*weights_, place, random);
  if (sublattices_) return place_on_sublattices(sublattices_->draw(random), place, random);
  if (!forest_) return place_two_kinds(place, random);
  u32 index = 0;
  for (const u8 occupant : forest_->draw(random)) place(index++, static_cast<Occupant>(occupant));
}

void Starter::place_two_kinds(const Placer& place, StartRandom& random) const {
  const PlainExclusion ring =
      PlainExclusion::of(point_).value();  // NOLINT(bugprone-unchecked-optional-access)
  const u32 last = point_.sites - 1;
  const bool left_is_last = random.fraction() < ring.left_on_last_site();
  place(last, left_is_last ? ring.left : ring.right);
  const u32 others = ring.left_count - (left_is_last ? 1 : 0);
  if (place.scatters_planes())
    return place.fill(place.scatter(place.stretch(0, last), last, others, ring.left, random),
                      ring.right);
  u32 next = 0;
  random.for_subset(last, others, [&](u32 index) {
    for (; next < index; ++next) place(next, ring.right);
    place(next++, ring.left);
  });
  for (; next < last; ++next) place(next, ring.right);
}

void Starter::place_on_sublattices(const SublatticeStart::Counts& counts, const Placer& place,
                                   StartRandom& random) const {
  const u32 sites = point_.sites;
  const u32 truck_index = 2 * random.below(sites / 2) + counts.truck_sublattice;
  place(truck_index, truck);
  place.fill(place.stretch(truck_index + sites - counts.jam_length, counts.jam_length), car);
  for (const u32 sublattice : {0U, 1U}) {
    const u32 room = counts.free_sites[sublattice];
    const u32 first = (truck_index + 2 - sublattice) % sites / 2;
    const std::vector<u64> cars = random.subset_of(arc_of_bits(sites / 2, first, room), sites / 2,
                                                   room, counts.free_cars[sublattice]);
    std::vector<u64> plane(2 * cars.size());
    for (std::size_t word = 0; word < cars.size(); ++word) {
      plane[2 * word] = spread_bits(static_cast<u32>(cars[word])) << sublattice;
      plane[2 * word + 1] = spread_bits(static_cast<u32>(cars[word] >> 32)) << sublattice;
    }
    plane.resize(divide_up(sites, word_bits));
    place.fill(plane, car);
  }
}

/// Draws the jam length, then what stands on site N and how far from the truck, then the rest.
void Starter::place_one_truck(const JamWeights& weights, const Placer& place,
                              StartRandom& random) const {
  const JamWeight& term =
      weights
          .terms()[std::ranges::upper_bound(cumulative_, random.fraction()) - cumulative_.begin()];
  const u32 sites = point_.sites;
  const u32 first_free = term.length + 1;
  u32 free_cars = weights.free_cars(term);
  u32 free_sites = weights.free_sites(term);
  u32 last_site_x = sites - 1;  // which is also the index of the truck's site
  const auto place_car = [&](u32 x) {
    place(x < last_site_x ? last_site_x - 1 - x : last_site_x + sites - 1 - x, car);
  };

  Real choice = random.fraction() * weights.all_places(term);
  const auto falls_on = [&choice](Real weight) { return (choice -= weight) < 0; };
  if (falls_on(term.length * term.jam_car)) {
    last_site_x = random.below(term.length);
  } else if (falls_on(term.hole)) {
    last_site_x = term.length;
  } else if (falls_on((point_.holes() - 1) * term.hole)) {
    last_site_x = first_free + random.below(free_sites--);
  } else if (falls_on(free_cars * term.free_car)) {
    last_site_x = first_free + random.below(free_sites--);
    place_car(last_site_x);
    --free_cars;
  }

  place(last_site_x, truck);
  place.fill(place.stretch(last_site_x + sites - term.length, term.length), car);
  if (place.scatters_planes()) {
    std::vector<u64> free = place.stretch(last_site_x + 1, weights.free_sites(term));
    place.exclude(free, sites - 1);
    place.scatter(std::move(free), free_sites, free_cars, car, random);
    return;
  }
  const u32 taken = last_site_x >= first_free ? last_site_x : sites;
  random.for_subset(free_sites, free_cars, [&](u32 offset) {
    place_car(first_free + offset + (first_free + offset >= taken ? 1 : 0));
  });
}

}  // namespace contraflow
