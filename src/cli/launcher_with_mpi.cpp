// MPI's default error handler ends the job, so its calls need no checks.
#include <mpi.h>

#include <thread>

#include "contraflow/errors.hpp"
#include "src/cli/launcher.hpp"

namespace contraflow {
namespace {

/// MPI's own waiting spins, and would take a core from the engine.
void wait_idly(MPI_Request& request) {
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
}

std::pair<u32, u32> rank_and_size(MPI_Comm group) {
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(group, &rank);
  MPI_Comm_size(group, &size);
  return {rank, size};
}

class MpiCluster final : public Cluster {
 public:
  MpiCluster() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    std::tie(place_.rank, place_.size) = rank_and_size(MPI_COMM_WORLD);
    std::tie(place_.rank_on_node, place_.size_of_node) = rank_and_size(node);
    MPI_Comm_free(&node);
  }
  MpiCluster(const MpiCluster&) = delete;
  MpiCluster& operator=(const MpiCluster&) = delete;
  ~MpiCluster() override { MPI_Finalize(); }

  [[nodiscard]] Place place() const override { return place_; }

  void sum(std::span<double> values) override {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                   MPI_SUM, MPI_COMM_WORLD, &request);
    wait_idly(request);
  }

  void broadcast_bytes(std::span<std::byte> bytes, u32 root) override {
    while (!bytes.empty()) {
      const std::size_t count = std::min(bytes.size(), std::size_t{1} << 30);
      MPI_Bcast(bytes.data(), static_cast<int>(count), MPI_BYTE, static_cast<int>(root),
                MPI_COMM_WORLD);
      bytes = bytes.subspan(count);
    }
  }

  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }

 private:
  Place place_;
};

}  // namespace

std::unique_ptr<Cluster> join_cluster() {
  if (launched_company() == Company::none) return std::make_unique<Cluster>();
  auto cluster = std::make_unique<MpiCluster>();
  if (cluster->place().size > 1 || launched_company() == Company::possible) return cluster;
  throw InputError(
      std::string("started as one of several ranks, but MPI sees only one, so each would repeat "
                  "the same work; use the launcher of the MPI that this build uses, or ") +
      way_to_run_alone);
}

}  // namespace contraflow
