// The sum over replicas, on the device.
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>

#include "kernels/cuda/device_batch.hpp"

namespace contraflow {
namespace {

// The terms are numbered moment by moment, and within a moment replica by replica.
struct MomentOfTerm {
  u32 replicas;

  CF_SHARED u64 operator()(u64 term) const { return term / replicas; }
};

struct ValueOfTerm {
  const u64* first_tallies;
  const SlotPair* products;
  u64 record_words;
  u32 slots;
  u32 replicas;

  CF_SHARED u128 operator()(u64 term) const {
    return moment_term(first_tallies + term % replicas * record_words, slots, products,
                       term / replicas);
  }
};

}  // namespace

Moments reduce_moments(const Batch& batch, const u64* device_records) {
  const Plan& plan = batch.plan();
  const DeviceArray<SlotPair> products(batch.products);
  const DeviceArray<u128> moments(batch.moment_count());
  const thrust::counting_iterator<u64> terms(0);
  const auto keys = thrust::make_transform_iterator(terms, MomentOfTerm{batch.count});
  const auto values = thrust::make_transform_iterator(
      terms, ValueOfTerm{device_records + plan.tally_offset(), products.data(), plan.record_words(),
                         plan.tally.slots, batch.count});
  try {
    thrust::reduce_by_key(thrust::device, keys,
                          keys + static_cast<std::int64_t>(moments.size() * batch.count), values,
                          thrust::make_discard_iterator(), moments.data());
  } catch (const std::bad_alloc&) {
    check(cudaErrorMemoryAllocation, "sum the replicas");
  }
  return moments.download();
}

}  // namespace contraflow
