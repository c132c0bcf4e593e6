// A thin, checked layer over HDF5's C interface.
//
// Files are built and parsed in memory. HDF5 then never meets a full disk, which it does not
// survive well, and never asks the file system for a lock.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "kernels/base/portable.hpp"

namespace contraflow::hdf5 {

using Shape = std::vector<hsize_t>;

/// The library is not thread-safe: hold this around every use, the end of an Object included.
std::unique_lock<std::recursive_mutex> lock_library();

/// A file, group or dataset. Failures throw std::runtime_error.
class Object {
 public:
  explicit Object(hid_t id);
  Object(Object&& other) noexcept;
  Object& operator=(Object&&) = delete;
  ~Object();

  static Object create_file();
  static Object open_file(const std::string& image);
  [[nodiscard]] std::string image() const;

  [[nodiscard]] hid_t id() const { return id_; }
  [[nodiscard]] bool has(const std::string& name) const;
  [[nodiscard]] Object open(const std::string& name) const;
  [[nodiscard]] Object create_group(const std::string& name) const;

  // `Element` is double, std::int8_t, std::int64_t, u8, u64 or std::string.
  template <class Element>
  [[nodiscard]] Object create_dataset(const std::string& name, const Shape& shape,
                                      const std::vector<Element>& values) const;
  template <class Element>
  [[nodiscard]] std::vector<Element> values() const;
  [[nodiscard]] Shape shape() const;
  [[nodiscard]] H5T_class_t type_class() const;

  /// One value is stored as a scalar.
  template <class Element>
  void set_attribute(const std::string& name, const std::vector<Element>& values) const;
  void set_text(const std::string& name, const std::string& text) const {
    set_attribute<std::string>(name, {text});
  }
  [[nodiscard]] bool has_attribute(const std::string& name) const;
  template <class Element>
  [[nodiscard]] std::vector<Element> attribute(const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& name) const {
    return attribute<std::string>(name).at(0);
  }

  void make_scale(const std::string& name) const;
  void attach_scale(const Object& scale, unsigned axis) const;

 private:
  hid_t id_;
};

}  // namespace contraflow::hdf5
