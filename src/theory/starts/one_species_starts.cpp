// The open TASEP. Give each site a second, hidden bit, and read the pair as a step of a walk: 11
// rises, 00 falls, and 10 and 01 stay level. Match the rises and falls like brackets. What is left
// unmatched are u falls and then v rises. If the walk has the weight a^u b^v, with
// a = 1 / entry - 1 and b = 1 / exit - 1, the first bits have the steady state.
//
//     road        0 1 1 0 1 0 1
//     hidden      0 1 0 0 1 1 1
//     step        ) ( - ) ( - (        u = 1, v = 2
//
// Turning the unmatched falls into rises changes no match. So the number of walks depends only on
// p = u + v. By the cycle lemma it is (p + 1) binomial(2N + 2, N - p) / (N + 1): take any ring of
// N + 1 steps that rises by p + 1, and cut out one of its p + 1 unmatched rises.
#include "src/theory/starts/one_species_starts.hpp"

namespace contraflow {
namespace {

/// (1 + q + ... + q^n) for 0 <= q <= 1.
double geometric_sum(double q, double n) {
  return q == 1 ? n + 1 : std::expm1((n + 1) * std::log(q)) / (q - 1);
}

PeakedCount unmatched_steps(u32 sites, double a, double b) {
  const double larger = std::max(a, b);
  const double q = larger > 0 ? std::min(a, b) / larger : 0;
  return {0, sites, [=](double p) {
            return (p + 2) / (p + 1) * (sites - p) / (sites + p + 3) * larger *
                   geometric_sum(q, p + 1) / geometric_sum(q, p);
          }};
}

/// Whether each step of a ring is an unmatched rise. The first lap only finds the falls that reach
/// round the ring.
std::vector<u8> unmatched_rises(const std::vector<u8>& ones) {
  std::vector<u8> is_unmatched(ones.size());
  i64 height = 0;  // of the walk from its end backwards, and the highest that it has been
  i64 record = 0;
  for (int lap = 0; lap < 2; ++lap) {
    for (std::size_t step = ones.size(); step-- > 0;) {
      allow_interruption(step);
      height += ones[step] % 2 + ones[step] / 2 - 1;
      is_unmatched[step] = height > record ? 1 : 0;
      record = std::max(record, height);
    }
  }
  return is_unmatched;
}

/// So many positive parts that add up to `sum`, all such lists being equally likely.
std::vector<u32> draw_parts(u32 sum, u32 count, StartRandom& random) {
  std::vector<u32> parts;
  u32 taken = 0;
  random.for_subset(sum - 1, count - 1, [&](u32 cut) {
    parts.push_back(cut + 1 - taken);
    taken = cut + 1;
  });
  parts.push_back(sum - taken);
  return parts;
}

}  // namespace

bool OpenRoadStart::covers(const Point& point) {
  const std::optional<OneWayRoad> road = OneWayRoad::of(point);
  return road && point.is_random() && road->entry() <= 1 && road->exit() <= 1;
}

OpenRoadStart::OpenRoadStart(u32 sites, const OneWayRoad& road)
    : sites_(sites),
      species_(road.has_trucks() ? truck : car),
      fall_weight_(1 / road.entry() - 1),
      rise_weight_(1 / road.exit() - 1),
      unmatched_steps_(unmatched_steps(sites, fall_weight_, rise_weight_)) {}

/// The lighter kind has a geometric distribution, cut off at all the steps.
u32 OpenRoadStart::draw_falls(u32 steps, StartRandom& random) const {
  if (fall_weight_ == rise_weight_) return random.below(steps + 1);
  const double log_q = -std::abs(std::log(fall_weight_) - std::log(rise_weight_));
  const double count = std::log1p(random.fraction() * std::expm1((steps + 1.0) * log_q)) / log_q;
  const u32 lighter = std::min(steps, static_cast<u32>(count));
  return fall_weight_ < rise_weight_ ? lighter : steps - lighter;
}

void OpenRoadStart::draw(const Placer& place, StartRandom& random) const {
  const u32 unmatched = unmatched_steps_.draw(random);
  std::vector<u8> ones(sites_ + 1);
  random.for_subset(2 * sites_ + 2, sites_ + unmatched + 2,
                    [&](u32 bit) { ones[bit / 2] |= 1 << bit % 2; });
  const std::vector<u8> is_unmatched = unmatched_rises(ones);
  u32 step = 0;
  for (u32 before = random.below(unmatched + 1); is_unmatched[step] == 0 || before-- > 0;) ++step;
  u32 falls = draw_falls(unmatched, random);
  std::vector<u64> plane(divide_up(sites_, word_bits));
  for (u32 site = 0; site < sites_; ++site) {
    step = step == sites_ ? 0 : step + 1;
    const u32 becomes_a_fall = std::min<u32>(is_unmatched[step], falls);
    falls -= becomes_a_fall;
    flip_bit_if(plane.data(), species_ == car ? site : sites_ - 1 - site,
                ones[step] % 2 - becomes_a_fall);
  }
  place.fill(plane, species_);
}

/// At eta = 1 the cars keep their pattern, so no steady state is singled out.
bool ParallelStart::covers(const Point& point) {
  return point.scheme == Scheme::parallel && point.is_plain_ring() && point.trucks == 0 &&
         point.eta < 1 && point.has(Theory::master_equation);
}

/// parallel_update.cpp has the weight of so many rows of cars.
ParallelStart::ParallelStart(const Point& point)
    : point_(point),
      rows_(std::min({1U, point.cars, point.holes()}), std::min(point.cars, point.holes()),
            [&](double rows) {
              return (point.cars - rows) * (point.holes() - rows) /
                     (rows * (rows + 1) * (1 - point.eta));
            }) {}

void ParallelStart::draw(const Placer& place, StartRandom& random) const {
  const u32 rows = rows_.draw(random);
  if (rows == 0) return place_at_random(point_, place, random);  // the ring is empty or full
  const std::vector<u32> cars = draw_parts(point_.cars, rows, random);
  const std::vector<u32> gaps = draw_parts(point_.holes(), rows, random);
  u32 index = random.below(point_.sites);
  for (u32 row = 0; row < rows; ++row) {
    for (u32 member = 0; member < cars[row]; ++member) place(index++ % point_.sites, car);
    index += gaps[row];
  }
}

}  // namespace contraflow
