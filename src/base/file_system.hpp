// Whole files in and out.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "kernels/base/portable.hpp"

namespace contraflow {

class Descriptor {
 public:
  Descriptor(const std::filesystem::path& path, int flags);
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  /// Negative if the file could not be opened; errno then says why.
  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

/// For messages.
std::string quoted(const std::filesystem::path& path);
std::string last_system_error();

/// Throws InputError.
std::string read_file(const std::filesystem::path& path, u64 most_bytes);

/// Writes `scratch`, syncs it and renames it, so `path` is always whole. Throws std::system_error.
void replace_file(const std::filesystem::path& path, const std::filesystem::path& scratch,
                  std::string_view bytes);

}  // namespace contraflow
