// The device code of one source file: its kernels, constant banks and variables.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "tests/machine_code/instruction.hpp"

namespace sass {

using Bytes = std::span<const u8>;

/// What the driver puts in constant bank 0, by offset.
namespace bank0 {
inline constexpr u32 block_size = 0x0;
inline constexpr u32 grid_size = 0xc;
inline constexpr u32 shared_window = 0x18;
inline constexpr u32 local_window = 0x20;
inline constexpr u32 stack_top = 0x28;
inline constexpr u32 dynamic_shared = 0x2c;
inline constexpr u32 end_of_known = 0x30;
inline constexpr u32 memory_descriptor = 0x118;
inline constexpr u32 parameters = 0x160;
}  // namespace bank0

struct Parameter {
  u32 offset = 0;
  u32 bytes = 0;
};

/// Kept apart from the instructions, which the interpreter should find in its cache.
struct Origin {
  std::string text;
  std::string source_line;
};

struct Kernel {
  std::string name;
  u32 registers = 0;
  u32 static_shared = 0;
  u32 most_dynamic_shared = 0;
  u32 stack_bytes = 0;
  u32 most_threads = 1024;
  std::vector<Parameter> parameters;
  std::map<u32, std::span<u8>> banks;
  std::vector<Instruction> code;
  std::vector<Origin> origins;
  u32 not_understood = 0;
};

/// Fills in the code from the kernel's section of nvdisasm's listing.
void decode(Kernel& kernel, std::string_view listing);

class Module {
 public:
  explicit Module(const u8* fat_binary) : fat_binary_(fat_binary) {}

  Kernel& kernel(const std::string& name);
  std::span<u8> variable(const std::string& name);

 private:
  struct Section {
    std::string name;
    u32 type;
    u32 info;
    u64 size;
    Bytes contents;
    std::span<u8> on_device;
  };
  struct Symbol {
    std::string name;
    std::span<u8> on_device;
  };

  void load();
  void read_sections(Bytes cubin);
  void read_symbols();
  void relocate();
  void read_attributes(Kernel& kernel, const std::string& section_name);
  const Section* section(const std::string& name) const;

  const u8* fat_binary_;
  std::vector<Section> sections_;
  std::vector<Symbol> symbols_;
  std::string listing_;
  std::map<std::string, Kernel> kernels_;
};

}  // namespace sass
