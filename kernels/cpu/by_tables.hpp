// How one thread of the CPU counts one ring in one look. What two observables need is found once.
#pragma once

#include <optional>

#include "kernels/cpu/wave_tables.hpp"
#include "kernels/sampling/word_counts.hpp"

namespace contraflow {

class ByTables : public ByWords {
 public:
  using ByWords::count;

  template <class Sample>
  CF_SHARED void count(For<Observable::clusters> clusters, const Sample& ring) {
    ByWords::count(clusters, ring);
    clusters_ = ring.totals;
  }
  template <class Sample>
  CF_SHARED void count(For<Observable::cluster_series> series, const Sample& ring) {
    if (!clusters_) return ByWords::count(series, ring);
    ring.totals = *clusters_;
  }

  template <class Sample>
  CF_SHARED void count(For<Observable::dynamic_structure>, const Sample& ring) {
    add_wave(ring, 0, ring.sites.ring.cars);
  }
  template <class Sample>
  CF_SHARED void count(For<Observable::structure>, const Sample& ring) {
    add_wave(ring, 0, ring.sites.ring.cars);
    add_wave(ring, 1, ring.sites.ring.trucks);
  }

 private:
  template <class Sample>
  CF_SHARED void add_wave(const Sample& ring, u32 species, const u64* plane) {
    std::optional<WaveTables::Amplitudes>& amplitudes = amplitudes_[species];
    if (!amplitudes) WaveTables::of(ring.plan).transform(plane, amplitudes.emplace());
    ring.add_to_wave(species, (*amplitudes)[ring.part]);
  }

  std::optional<RingTotals> clusters_;
  std::array<std::optional<WaveTables::Amplitudes>, 2> amplitudes_;
};

}  // namespace contraflow
