// A profile counts the pairs of a truck and a car at each distance, which is a correlation. The
// counts are whole numbers below 2^30, and the transform misses them by less than 1e-4, so rounding
// gives them exactly.
#include "kernels/cpu/profile_transform.hpp"

#include <bit>
#include <unsupported/Eigen/FFT>
#include <vector>

namespace contraflow {
namespace {

bool is_quick_length(u32 length) {
  if (length % 4 != 0) return false;
  for (const u32 factor : {2U, 3U, 5U}) {
    while (length % factor == 0) length /= factor;
  }
  return length == 1;
}

/// The ring itself if that will do. Else at least twice the ring, so that pairs across its end stay
/// apart from the others.
u32 transform_length(const Plan& plan) {
  if (is_quick_length(plan.sites) && !plan.tally.has(Observable::conditional_profile))
    return plan.sites;
  const u32 step = std::max(4U, std::bit_floor(plan.sites) / 32);
  u32 length = divide_up(2 * plan.sites, step) * step;
  while (!is_quick_length(length)) length += step;
  return length;
}

class PairCounter {
 public:
  /// Leaves out a truck on site N. The result lasts until the next call.
  const std::vector<double>& count(const Plan& plan, const Ring& ring) {
    const u32 length = transform_length(plan);
    if (length != values_.size()) fft_.impl().clear();
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    const auto transform = [&](const u64* plane, u32 last, Spectrum& spectrum) {
      values_.assign(length, 0);
      for_each_bit(plane, plan.words(), [&](u32 bit) {
        if (plan.index_of(bit) < last) values_[plan.index_of(bit)] = 1;
      });
      spectrum.resize(length / 2 + 1);
      fft_.fwd(spectrum.data(), values_.data(), length);
    };
    transform(ring.cars, plan.sites, cars_);
    transform(ring.trucks, plan.sites - 1, trucks_);
    for (u32 mode = 0; mode < cars_.size(); ++mode) trucks_[mode] *= std::conj(cars_[mode]);
    fft_.inv(values_.data(), trucks_.data(), length);
    return values_;
  }

 private:
  using Spectrum = std::vector<std::complex<double>>;

  Eigen::FFT<double> fft_;
  std::vector<double> values_;  // at last, by the truck's site less the car's
  Spectrum cars_;
  Spectrum trucks_;
};

}  // namespace

bool transform_pays(const Plan& plan) {
  constexpr u32 small_ring = 1 << 21;  // it takes about 120 bytes for each site
  const TallyLayout& layout = plan.tally;
  if (plan.sites > std::max(small_ring, 2 * layout.bins)) return false;
  // Within a bin, a word is counted about eight times as fast as its single sites.
  const u64 worth = trucks_worth_a_transform * u64{plan.sites};
  const u64 by_trucks =
      plan.trucks * std::min<u64>(plan.sites, plan.sites / 8 + 4 * u64{layout.bins});
  const u64 by_bins = layout.bins * (plan.sites / 4 + 4 * u64{plan.trucks});
  if (layout.has(Observable::conditional_profile)) return by_trucks > worth;
  return layout.has(Observable::profile) && (plan.slides_profile() ? by_bins : by_trucks) > worth;
}

void add_profiles_by_transform(const Plan& plan, const Ring& ring) {
  thread_local PairCounter counter;
  const std::vector<double>& pairs = counter.count(plan, ring);
  const auto pairs_at = [&](u64 lag) {
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is close to a whole number, and above -1/2
    return static_cast<u64>(static_cast<i64>(pairs[lag == pairs.size() ? 0 : lag] + 0.5));
  };
  const TallyLayout& layout = plan.tally;
  const u32 last = plan.sites - 1;
  const auto car_on = [&](u32 index) { return bit_at(ring.cars, plan.bit_of(index)); };
  const u64 on_last = bit_at(ring.trucks, plan.bit_of(last));
  u64 passed = 0;  // the trucks before the index x
  for (u32 x = 0; x < plan.profile_length(); ++x) {
    const u32 bin = layout.bin_width == 1 ? x : x / layout.bin_width;
    const u64 from_last = on_last * car_on(x < last ? last - 1 - x : last);
    const u64 within = pairs_at(x + 1);
    const u64 across = pairs.size() == plan.sites ? 0 : pairs_at(pairs.size() + x - last);
    if (layout.has(Observable::profile))
      ring.tallies[layout.first(Observable::profile) + bin] += from_last + within + across;
    if (!layout.has(Observable::conditional_profile)) continue;
    const u64 on_x = x < last ? bit_at(ring.trucks, plan.bit_of(x)) : 0;
    // In the order of the cases in observables.hpp.
    const std::array trucks{on_last, plan.trucks - on_last - passed - on_x, on_x, passed};
    const std::array cars{from_last, within, on_x * car_on(last), across - on_x * car_on(last)};
    passed += on_x;
    for (u32 which = 0; which < conditional_cases; ++which) {
      ring.tallies[layout.case_cars(which) + bin] += cars[which];
      ring.tallies[layout.case_sites(which) + bin] += trucks[which];
    }
  }
}

}  // namespace contraflow
