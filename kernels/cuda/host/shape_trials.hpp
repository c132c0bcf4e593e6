// Lets the device decide among the model's candidates. No shape changes a bit, so the trials are
// part of the job.
#pragma once

#include <algorithm>
#include <vector>

namespace contraflow {

/// Each candidate gets its turn of some launches, and then the fastest gets all the rest.
class ShapeTrials {
 public:
  ShapeTrials(std::size_t candidates, double seconds_each)
      : speeds_(candidates), seconds_each_(seconds_each) {}

  /// The candidate for the coming launch, by its place in the model's order.
  [[nodiscard]] std::size_t choice() const {
    return turn_ < speeds_.size() ? turn_ : std::ranges::max_element(speeds_) - speeds_.begin();
  }

  /// A shape's launches start short and grow, so the last of its turn says the most.
  void learn(double work, double seconds) {
    if (turn_ == speeds_.size()) return;
    speeds_[turn_] = work / seconds;
    seconds_of_turn_ += seconds;
    if (seconds_of_turn_ < seconds_each_) return;
    seconds_of_turn_ = 0;
    ++turn_;
  }

 private:
  std::vector<double> speeds_;
  double seconds_each_;
  std::size_t turn_ = 0;
  double seconds_of_turn_ = 0;
};

}  // namespace contraflow
