// The errors that are reported. Where a mean rests on few events, or on none, the scatter of the
// replicas is too small, and these allow for what so few independent samples could have missed.
#pragma once

#include "src/observables/measurements.hpp"
#include "src/theory/times/slow_moves.hpp"

namespace contraflow {

/// What the allowance for few events has added to an error, in quadrature.
inline double added_error(Estimate honest, Estimate plain) {
  return std::sqrt(honest.error * honest.error - plain.error * plain.error);
}

/// A view, like the Measurements that it reads.
class HonestErrors {
 public:
  explicit HonestErrors(const Measurements& measured);

  [[nodiscard]] Estimate scalar(Scalar scalar) const;
  [[nodiscard]] Estimate current(Scalar hops) const;
  [[nodiscard]] Estimate density(Scalar hops) const;

  /// How many events lie behind a flow or the jam length. Empty if it is certain, or has no error.
  [[nodiscard]] std::optional<double> events(Scalar scalar) const;
  /// The same, if they are too few.
  [[nodiscard]] std::optional<double> few_events(Scalar scalar) const;
  /// The same for the vehicles on an open road, which are looked at only now and then.
  [[nodiscard]] std::optional<double> few_sightings(Scalar hops) const;
  /// Whether it is in order that all replicas gave this same value of a flow or the jam length.
  [[nodiscard]] bool is_certain(Scalar scalar, double value) const;

  /// A mean count between zero and a `ceiling`, to which one event adds at least `unit`.
  struct Count {
    Estimate mean{};
    double unit = 0;
    double ceiling = infinity;
    bool is_certain = false;
    bool is_net = false;  // then it has no bounds, and events of both signs may cancel in it
  };
  [[nodiscard]] Estimate single(const Count& count) const;
  /// Of one series. Its thin frames tell each other how many units an event is worth. If no frame
  /// has any, it is worth `unseen_units`.
  [[nodiscard]] std::vector<Estimate> frames(std::span<const Count> counts,
                                             double unseen_units) const;
  /// Of one profile or distribution. Its thin bins tell each other what an event is worth.
  [[nodiscard]] std::vector<Estimate> bins(std::span<const Count> counts) const;

  /// Allows for an excursion that would have moved the value by so much.
  [[nodiscard]] Estimate with_excursions(Estimate estimate, double shift) const;

 private:
  [[nodiscard]] Estimate basic(Basic quantity) const;
  [[nodiscard]] double floor_of(Basic quantity) const;
  [[nodiscard]] double share_of(double sweeps) const;
  [[nodiscard]] double share_of(const Excursion& excursion) const;
  [[nodiscard]] double least_event(Basic quantity) const;
  [[nodiscard]] double attempts() const;
  [[nodiscard]] bool may_miss_a_shared_move() const;
  [[nodiscard]] bool sees_few_failures() const;
  [[nodiscard]] double share_of_a_shared_move() const;
  [[nodiscard]] double shared_move(Basic quantity) const;
  [[nodiscard]] Count count_of(Basic quantity) const;
  [[nodiscard]] std::optional<double> if_few(std::optional<double> events) const;
  [[nodiscard]] bool had_ample_chances() const;
  [[nodiscard]] bool is_thin(const Count& count) const;

  const Measurements& measured_;
  const Point& point_;
  SlowMoves slow_;
  u64 replicas_;
  bool keeps_its_start_;
  double missed_share_ = 0;  // of the time, that an excursion may have taken
};

}  // namespace contraflow
