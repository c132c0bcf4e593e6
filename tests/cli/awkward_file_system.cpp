// Preloaded into the program: a file system without locks, which is also full while the file named
// by FULL_WHILE exists.
#include <dlfcn.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,concurrency-mt-unsafe)
extern "C" [[gnu::visibility("default")]] int flock(int /*descriptor*/,
                                                    int /*operation*/) noexcept {
  errno = ENOSYS;
  return -1;
}

/// Like a full disk, it takes the first bytes and then fails.
extern "C" [[gnu::visibility("default")]] ssize_t write(int descriptor, const void* bytes,
                                                        size_t count) {
  static const auto real = reinterpret_cast<decltype(&write)>(dlsym(RTLD_NEXT, "write"));
  const char* flag = std::getenv("FULL_WHILE");
  if (descriptor <= STDERR_FILENO || flag == nullptr || access(flag, F_OK) != 0) {
    return real(descriptor, bytes, count);
  }
  if (lseek(descriptor, 0, SEEK_CUR) == 0) return real(descriptor, bytes, count / 2);
  errno = ENOSPC;
  return -1;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name,concurrency-mt-unsafe)
