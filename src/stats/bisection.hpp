#pragma once

namespace contraflow {

/// Where `is_past` turns true between the ends; an end if it does not.
template <class IsPast>
double bisect(double before, double past, const IsPast& is_past) {
  for (int step = 0; step < 50; ++step) {
    const double middle = (before + past) / 2;
    (is_past(middle) ? past : before) = middle;
  }
  return before;
}

}  // namespace contraflow
