#pragma once

#include <vector>

#include "kernels/plan/plan.hpp"

namespace contraflow {

/// The baseline of every speed ratio: a byte per site and std::mt19937_64, as one would first write
/// it. It is compiled for each instruction set like the kernels, and no result depends on it.
/// It has open ends and slow links only under RSU.
struct TextbookRun {
  Scheme scheme;
  u32 lanes;
  u32 sites;
  u32 cars;
  u32 trucks;
  double beta;
  double gamma;
  double eta;  // 1 for RSU
  u64 sweeps;
  bool is_open = false;
  std::array<double, 4> ends{};   // the cars' entry and exit, then the trucks'
  std::vector<double> factors{};  // of the links; empty if all are alike
};

struct TextbookResult {
  double site_updates_per_second;
  double current;
};

TextbookResult run_textbook(const TextbookRun& run);

}  // namespace contraflow
