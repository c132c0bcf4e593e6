// A resumed job in the spelling of its file.
#pragma once

#include "src/settings/options.hpp"

namespace contraflow {

/// Values that differ from those of `stored` only by rounding become those, to the last bit.
Request respelled(const Request& request, const Request& stored);

}  // namespace contraflow
