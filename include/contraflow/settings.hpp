#pragma once

#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "contraflow/choices.hpp"

namespace contraflow {

/// As a value of Settings::sites, the thermodynamic limit of exact().
inline constexpr std::uint32_t infinite_sites = 0;

/// A job with a type for each setting. The commands and Ensemble take it in place of a Job:
///
///     run(Settings{.scheme = {Scheme::bsu}, .sites = {256}, .density = {0.3}, .beta = {2, 4}});
///
/// A field that has its initial value counts as not given. Name the fields that you set, since
/// later versions will put new ones between them.
struct Settings {
  // The model. Every combination of these values is one point.
  std::vector<Scheme> scheme{};         ///< Scheme::rsu if empty
  std::vector<std::uint32_t> lanes{};   ///< 1 or 2; 1 if empty
  std::vector<std::uint32_t> sites{};   ///< N; for cusp() and coexistence(), the largest ring
  std::vector<std::uint32_t> cars{};    ///< M
  std::vector<double> density{};        ///< M / N, in place of `cars`
  std::vector<std::uint32_t> trucks{};  ///< K; 1 if empty
  std::vector<double> truck_density{};  ///< K / N, in place of `trucks`
  std::vector<double> beta{};           ///< How slow passing is; for cusp(), the ends of the search
  std::vector<double> narrowness{};     ///< 1 - 1 / beta, in place of `beta`
  std::vector<double> gamma{};          ///< The trucks' hop rate, relative to the cars'; 1 if empty
  std::vector<double> eta{};            ///< The cars' hop probability in a sweep; 0.5 if empty
  std::vector<Road> road{};             ///< Road::ring if empty
  std::vector<double> car_entry{};      ///< The rate onto site 1 of an open road; 1 if empty
  std::vector<double> car_exit{};       ///< The rate off site N; 1 if empty
  std::vector<double> truck_entry{};    ///< The rate onto site N; 0 if empty
  std::vector<double> truck_exit{};     ///< The rate off site 1; gamma if empty
  std::vector<double> bottleneck{};     ///< A factor on the rates of one link; 1 if empty
  std::vector<double> car_back{};       ///< The rate of a car's hop to the left; 0 if empty
  std::vector<double> truck_back{};     ///< The rate of a truck's hop to the right; 0 if empty
  std::vector<double> swap_back{};      ///< The rate of passing backward; 0 if empty

  std::vector<double> link_rates{};         ///< A factor for each link, the same at all points
  std::filesystem::path link_rates_from{};  ///< A file of these

  std::optional<std::uint64_t> replicas{};  ///< Independent rings; else 64, or as many as it takes
  std::optional<std::uint64_t>
      sweeps{};  ///< Measured time units; else 10000, or as many as it takes
  std::optional<double> target_error{};  ///< The relative standard error to reach
  std::uint64_t max_replicas = 100'000;  ///< Where the work for `target_error` ends
  std::optional<bool> multispin{};  ///< A group of 256 rings for each replica; else where it pays

  std::optional<std::uint64_t> warmup{};  ///< Time units before measuring; else as many as it takes
  std::optional<Start> start{};           ///< Else the steady state if known, random or empty
  std::string configurations{};           ///< One's own start: a line like "110200" for each ring
  std::filesystem::path start_from{};     ///< A file of such lines
  std::string per_point{};                ///< What the job of a grown run says of each point

  std::optional<std::uint64_t> seed{};  ///< Else a fresh one, which the report holds

  std::optional<std::vector<std::string>> observe{};  ///< Observables by name, such as "profile"
  std::optional<std::uint64_t> sample_every{};        ///< Time units between samples of the state
  std::uint32_t bin_width = 1;          ///< Sites in a bin of a profile or distribution
  std::vector<std::uint32_t> pair_x{};  ///< The distances of "pair"
  std::vector<std::uint32_t> modes{};   ///< Of the structure factors
  std::uint64_t frames = 256;           ///< The most time points of a series
  FrameSpacing frame_spacing = FrameSpacing::linear;  ///< Whether they crowd at the beginning
  std::uint32_t snapshot_replicas = 2;                ///< How many replicas take snapshots

  std::vector<BackendKind> backend{BackendKind::automatic};  ///< Only bench() takes several
  std::optional<std::uint32_t> threads{};                    ///< Else one for each core
  std::optional<std::uint32_t> device{};                     ///< Which GPU

  std::filesystem::path output{};  ///< The HDF5 file for results and checkpoints
  bool overwrite = false;          ///< Whether to replace that file, rather than resume it
  double checkpoint_every = 60;    ///< In seconds
  double max_time = std::numeric_limits<double>::infinity();  ///< Seconds until a stop
};

}  // namespace contraflow
