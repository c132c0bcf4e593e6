// Device memory that frees itself.
#pragma once

#include <memory>
#include <span>

#include "kernels/cuda/host/checked_calls.hpp"

namespace contraflow {

class DeviceMemory {
 public:
  /// Makes room for at least so many bytes. What it held may be lost.
  void reserve(std::size_t bytes) {
    if (bytes <= size_) return;
    *this = {};
    void* memory = nullptr;
    check(cudaMalloc(&memory, bytes), "allocate memory");
    data_.reset(static_cast<std::byte*>(memory));
    size_ = bytes;
  }

  template <class Element>
  [[nodiscard]] Element* at(std::size_t offset) const {
    return reinterpret_cast<Element*>(data_.get() + offset);
  }
  [[nodiscard]] std::size_t size() const { return size_; }

  void upload(std::size_t offset, std::span<const std::byte> bytes) const {
    if (bytes.empty()) return;
    check(cudaMemcpy(data_.get() + offset, bytes.data(), bytes.size(), cudaMemcpyHostToDevice),
          "receive data");
  }

  void download(std::size_t offset, std::span<std::byte> bytes) const {
    if (bytes.empty()) return;
    check(cudaMemcpy(bytes.data(), data_.get() + offset, bytes.size(), cudaMemcpyDeviceToHost),
          "send data");
  }

 private:
  struct Free {
    void operator()(std::byte* memory) const { check_quietly(cudaFree(memory), "free memory"); }
  };

  std::unique_ptr<std::byte, Free> data_;
  std::size_t size_ = 0;
};

}  // namespace contraflow
