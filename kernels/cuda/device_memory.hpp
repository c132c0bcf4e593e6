// Device memory that frees itself.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/cuda/checked_calls.hpp"

namespace contraflow {

template <class Element>
class DeviceArray {
 public:
  DeviceArray() = default;

  explicit DeviceArray(std::size_t size) : size_(size) {
    if (size == 0) return;
    void* memory = nullptr;
    check(cudaMalloc(&memory, bytes()), "allocate memory");
    data_.reset(static_cast<Element*>(memory));
  }

  explicit DeviceArray(std::span<const Element> values) : DeviceArray(values.size()) {
    upload(values);
  }

  [[nodiscard]] Element* data() const { return data_.get(); }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t bytes() const { return size_ * sizeof(Element); }

  /// Fills the front of the array.
  void upload(std::span<const Element> values) const {
    if (values.empty()) return;
    check(
        cudaMemcpy(data(), values.data(), values.size() * sizeof(Element), cudaMemcpyHostToDevice),
        "receive data");
  }

  [[nodiscard]] std::vector<Element> download() const {
    std::vector<Element> values(size_);
    if (size_ != 0)
      check(cudaMemcpy(values.data(), data(), bytes(), cudaMemcpyDeviceToHost), "send data");
    return values;
  }

 private:
  struct Free {
    void operator()(Element* memory) const { check_quietly(cudaFree(memory), "free memory"); }
  };

  std::unique_ptr<Element, Free> data_;
  std::size_t size_ = 0;
};

}  // namespace contraflow
