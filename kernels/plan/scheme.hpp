// The update schemes, and all that code outside the engines and the theory asks of them.
#pragma once

#include <array>
#include <string_view>

#include "contraflow/choices.hpp"
#include "kernels/base/portable.hpp"

namespace contraflow {

/// How much of src/theory holds. Each step includes those before it.
enum class Theory : u8 {
  none,
  master_equation,  // of small rings, and the corners where a ring never forgets its start
  transition,       // also its place on an infinite ring, and the velocities without trucks
  steady_state      // also closed forms with trucks, and stationary starts
};

struct SchemeTraits {
  Scheme id;
  std::string_view name;
  bool is_random = false;  // picks vehicles at random; the others sweep over the links
  bool uses_eta = true;
  bool needs_even_sites = false;
  Theory theory = Theory::none;
};

// The nvcc of CUDA 12 cannot compile this with std::to_array.
inline constexpr std::array schemes{
    SchemeTraits{.id = Scheme::rsu,
                 .name = "rsu",
                 .is_random = true,
                 .uses_eta = false,
                 .theory = Theory::steady_state},
    SchemeTraits{.id = Scheme::bsu, .name = "bsu", .theory = Theory::steady_state},
    SchemeTraits{.id = Scheme::fsu, .name = "fsu", .theory = Theory::steady_state},
    SchemeTraits{.id = Scheme::sublattice,
                 .name = "sublattice",
                 .needs_even_sites = true,
                 .theory = Theory::steady_state},
    SchemeTraits{.id = Scheme::parallel, .name = "parallel", .theory = Theory::transition},
};

constexpr const SchemeTraits& traits_of(Scheme scheme) { return schemes[static_cast<u32>(scheme)]; }

/// The default, and the only one that two lanes have.
inline constexpr Scheme random_scheme = Scheme::rsu;

}  // namespace contraflow
