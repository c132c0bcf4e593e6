#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>

#include <list>
#include <utility>

#include "kernels/cuda/host/reduce_moments.hpp"

namespace contraflow {
namespace {

struct TermTable {
  const MomentTerms* batches;
  u32 count;

  [[nodiscard]] CF_SHARED const MomentTerms& batch_of(u64 term) const {
    u32 first = 0;
    for (u32 last = count; last - first > 1;) {
      const u32 middle = (first + last) / 2;
      (batches[middle].first_term <= term ? first : last) = middle;
    }
    return batches[first];
  }
};

struct MomentOfTerm {
  TermTable table;

  CF_SHARED u64 operator()(u64 term) const {
    const MomentTerms& batch = table.batch_of(term);
    return batch.first_moment + (term - batch.first_term) / batch.replicas;
  }
};

struct ValueOfTerm {
  TermTable table;

  CF_SHARED u128 operator()(u64 term) const {
    const MomentTerms& batch = table.batch_of(term);
    term -= batch.first_term;
    return moment_term(batch.first_tallies + term % batch.replicas * batch.record_words,
                       batch.slots, batch.products, term / batch.replicas);
  }
};

/// Lends Thrust the engine's scratch memory for its first request.
struct ScratchAllocator {
  using value_type = char;  // NOLINT(readability-identifier-naming): the standard's name

  DeviceMemory& scratch;
  std::list<DeviceMemory> further{};
  bool is_lent = false;

  char* allocate(std::size_t bytes) {
    DeviceMemory& memory = std::exchange(is_lent, true) ? further.emplace_back() : scratch;
    memory.reserve(bytes);
    return memory.at<char>(0);
  }
  static void deallocate(char* /*memory*/, std::size_t /*bytes*/) {}
};

}  // namespace

void reduce_moments(const MomentTerms* batches, u32 batch_count, u64 term_count, u128* moments,
                    DeviceMemory& scratch) {
  const TermTable table{batches, batch_count};
  const thrust::counting_iterator<u64> terms(0);
  const auto keys = thrust::make_transform_iterator(terms, MomentOfTerm{table});
  const auto values = thrust::make_transform_iterator(terms, ValueOfTerm{table});
  ScratchAllocator allocator{scratch};
  thrust::reduce_by_key(thrust::device(allocator), keys,
                        keys + static_cast<std::int64_t>(term_count), values,
                        thrust::make_discard_iterator(), moments);
}

}  // namespace contraflow
