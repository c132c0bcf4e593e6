// Reads the sm_80 cubin out of a fat binary, and has nvdisasm list it.
#include "tests/machine_code/module.hpp"

#include <elf.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "tests/machine_code/device.hpp"
#include "tests/machine_code/timing.hpp"

#include "tests/pretended_gpu/machine.hpp"

namespace sass {
namespace {

template <class Plain>
Plain read(const u8* place) {
  Plain plain;
  std::memcpy(&plain, place, sizeof plain);
  return plain;
}

Bytes find_cubin(const u8* fat_binary) {
  constexpr u16 kind_cubin = 2;
  const u8* entry = fat_binary + read<u16>(fat_binary + 6);
  const u8* const end = entry + read<u64>(fat_binary + 8);
  while (entry < end) {
    const Bytes payload(entry + read<u32>(entry + 4), read<u64>(entry + 8));
    if (read<u16>(entry) == kind_cubin && read<u32>(entry + 28) == 80 &&
        std::memcmp(payload.data(), ELFMAG, SELFMAG) == 0) {
      return payload;
    }
    entry = payload.data() + payload.size();
  }
  throw Fault("no plain sm_80 code here; compile with -arch=sm_80 --no-compress");
}

void run_nvdisasm(const std::string& cubin, const std::string& listing) {
  const char* chosen = pretended_gpu::setting("NVDISASM");
  const std::array<const char*, 5> command{chosen ? chosen : DEFAULT_NVDISASM, "--print-code",
                                           "--print-line-info", cubin.c_str(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, listing.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0644);
  pid_t child = 0;
  int status = posix_spawnp(&child, command[0], &actions, nullptr,
                            const_cast<char* const*>(command.data()), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (status == 0 && waitpid(child, &status, 0) == child && status == 0) return;
  throw Fault("could not run nvdisasm on " + cubin + "; put it on PATH or set NVDISASM");
}

/// Listing takes seconds, so the text is kept in the build, under the cubin's hash.
std::string listing_of(Bytes cubin) {
  namespace fs = std::filesystem;
  const std::string_view bytes(reinterpret_cast<const char*>(cubin.data()), cubin.size());
  const std::string folder = LISTINGS_FOLDER "/";
  const std::string stem = folder + std::to_string(std::hash<std::string_view>{}(bytes));
  if (!fs::exists(stem + ".sass")) {
    const std::string draft = stem + "." + std::to_string(getpid());
    fs::create_directories(folder);
    std::ofstream(draft + ".cubin", std::ios::binary) << bytes;
    run_nvdisasm(draft + ".cubin", draft);
    fs::rename(draft + ".cubin", stem + ".cubin");
    fs::rename(draft, stem + ".sass");
  }
  std::ostringstream text;
  text << std::ifstream(stem + ".sass").rdbuf();
  return std::move(text).str();
}

}  // namespace

void Module::load() {
  if (!sections_.empty()) return;
  const Bytes cubin = find_cubin(fat_binary_);
  read_sections(cubin);
  read_symbols();
  relocate();
  listing_ = listing_of(cubin);
}

void Module::read_sections(Bytes cubin) {
  const auto file = read<Elf64_Ehdr>(cubin.data());
  const auto header_of = [&](u32 index) {
    return read<Elf64_Shdr>(&cubin[file.e_shoff + index * file.e_shentsize]);
  };
  const auto* names = reinterpret_cast<const char*>(&cubin[header_of(file.e_shstrndx).sh_offset]);
  for (u32 index = 0; index < file.e_shnum; ++index) {
    const Elf64_Shdr header = header_of(index);
    Section section{names + header.sh_name, header.sh_type, header.sh_info, header.sh_size, {}, {}};
    if (section.type != SHT_NOBITS)
      section.contents = cubin.subspan(header.sh_offset, section.size);
    if (section.name.starts_with(".nv.constant") || section.name.starts_with(".nv.global")) {
      section.on_device = {device_memory().allocate(section.size), section.size};
      std::ranges::fill(section.on_device, 0);
      std::ranges::copy(section.contents, section.on_device.begin());
    }
    sections_.push_back(section);
  }
}

void Module::read_symbols() {
  const Bytes table = section(".symtab")->contents;
  const auto* names = reinterpret_cast<const char*>(section(".strtab")->contents.data());
  for (u64 place = 0; place < table.size(); place += sizeof(Elf64_Sym)) {
    const auto entry = read<Elf64_Sym>(&table[place]);
    Symbol& symbol = symbols_.emplace_back(Symbol{names + entry.st_name, {}});
    if (entry.st_shndx >= sections_.size()) continue;
    const std::span<u8> home = sections_[entry.st_shndx].on_device;
    if (!home.empty()) symbol.on_device = home.subspan(entry.st_value, entry.st_size);
  }
}

/// Code finds a variable through its address in a constant bank.
void Module::relocate() {
  constexpr u32 whole_address = 2;
  for (const Section& table : sections_) {
    if (table.type != SHT_REL && table.type != SHT_RELA) continue;
    const std::span<u8> patched = sections_[table.info].on_device;
    if (patched.empty()) continue;
    const u64 step = table.type == SHT_REL ? sizeof(Elf64_Rel) : sizeof(Elf64_Rela);
    for (u64 place = 0; place < table.size; place += step) {
      const auto entry = read<Elf64_Rel>(&table.contents[place]);
      if (ELF64_R_TYPE(entry.r_info) != whole_address) {
        throw Fault("unknown kind of relocation in " + table.name);
      }
      const u8* addend =
          table.type == SHT_REL ? &patched[entry.r_offset] : &table.contents[place + sizeof entry];
      const Symbol& symbol = symbols_[ELF64_R_SYM(entry.r_info)];
      const u64 address = reinterpret_cast<u64>(symbol.on_device.data()) + read<u64>(addend);
      std::memcpy(&patched[entry.r_offset], &address, sizeof address);
    }
  }
}

void Module::read_attributes(Kernel& kernel, const std::string& section_name) {
  constexpr u8 with_payload = 4;
  constexpr u8 most_threads = 0x05;
  constexpr u8 stack_size = 0x12;
  constexpr u8 parameter = 0x17;
  const Bytes records = section(section_name)->contents;
  for (u64 place = 0; place < records.size();) {
    const u8* record = &records[place];
    const auto word = [&](u32 index) { return read<u32>(record + 4 + 4 * index); };
    place += 4 + (record[0] == with_payload ? read<u16>(record + 2) : 0);
    if (record[1] == most_threads) kernel.most_threads = word(0) * word(1) * word(2);
    if (record[1] == stack_size && symbols_[word(0)].name == kernel.name) {
      kernel.stack_bytes = word(1);
    }
    if (record[1] == parameter) {
      const u32 ordinal = word(1) & 0xffff;
      if (kernel.parameters.size() <= ordinal) kernel.parameters.resize(ordinal + 1);
      kernel.parameters[ordinal] = {word(1) >> 16, word(2) >> 18};
    }
  }
}

const Module::Section* Module::section(const std::string& name) const {
  const auto found = std::ranges::find(sections_, name, &Section::name);
  return found == sections_.end() ? nullptr : &*found;
}

Kernel& Module::kernel(const std::string& name) {
  if (const auto known = kernels_.find(name); known != kernels_.end()) return known->second;
  load();
  const Section* text = section(".text." + name);
  const auto begin = listing_.find("\t.section\t.text." + name + ",");
  if (text == nullptr || begin == std::string::npos) throw Fault("no code for " + name);

  Kernel& kernel = kernels_[name];
  kernel.name = name;
  kernel.registers = text->info >> 24;
  if (const Section* shared = section(".nv.shared." + name)) kernel.static_shared = shared->size;
  kernel.most_dynamic_shared = default_shared_per_block - kernel.static_shared;
  read_attributes(kernel, ".nv.info");
  read_attributes(kernel, ".nv.info." + name);
  for (u32 bank = 0; bank < 18; ++bank) {
    const std::string of_module = ".nv.constant" + std::to_string(bank);
    const std::string of_kernel = (of_module + ".").append(name);
    for (const Section* found : {section(of_module), section(of_kernel)}) {
      if (found != nullptr) kernel.banks[bank] = found->on_device;
    }
  }
  const auto end = listing_.find("\t.section\t", begin + 1);
  decode(kernel, std::string_view(listing_).substr(begin, end - begin));
  for (u32 index = 0; index < kernel.code.size(); ++index) {
    kernel.code[index].schedule =
        schedule_of(read<u64>(&text->contents[index * instruction_bytes + sizeof(u64)]));
  }
  return kernel;
}

std::span<u8> Module::variable(const std::string& name) {
  load();
  const auto found = std::ranges::find(symbols_, name, &Symbol::name);
  if (found == symbols_.end()) throw Fault("no device variable " + name);
  return found->on_device;
}

}  // namespace sass
