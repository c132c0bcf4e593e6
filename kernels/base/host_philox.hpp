// Random123's Philox, for scalar code on the host.
#pragma once

#include <Random123/philox.h>

#include "kernels/base/stream.hpp"

namespace contraflow {

struct HostPhilox {
  static RandomBits generate(Counter counter, Key key) {
    const auto bits =
        r123::Philox4x32{}({{counter.time_low, counter.place, counter.time_high, counter.replica}},
                           {{key.low, key.high}});
    return {u64{bits[0]} << 32 | bits[1], u64{bits[2]} << 32 | bits[3]};
  }
};

using HostStream = Stream<HostPhilox>;

}  // namespace contraflow
