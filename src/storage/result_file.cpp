#include "src/storage/result_file.hpp"

#include <fmt/format.h>

#include <fstream>

#include "contraflow/errors.hpp"
#include "src/base/file_system.hpp"
#include "src/base/text.hpp"
#include "src/storage/migrate.hpp"
#include "src/storage/state_storage.hpp"
#include "src/storage/table_storage.hpp"

namespace contraflow {
namespace {

using hdf5::Object;

constexpr std::array text_attributes{"program_version",
                                     "backend",
                                     "hardware",
                                     "job",
                                     "grid",
                                     "scanned",
                                     "density_asked",
                                     "truck_density_asked",
                                     "narrowness_asked",
                                     "progress"};

[[noreturn]] void refuse(const std::filesystem::path& path, const std::string& problem) {
  throw InputError(fmt::format("{} {}; it is left untouched", quoted(path), problem));
}

}  // namespace

std::string make_result_image(const Report& report, const RunState* state) {
  const auto lock = hdf5::lock_library();
  const Object file = Object::create_file();
  file.set_text("format", "contraflow");
  file.set_attribute<std::int64_t>("format_version", {format_version});
  file.set_text("command", report.command);
  file.set_attribute<std::int64_t>("complete", {report.complete ? 1 : 0});
  if (!report.seeds.empty()) file.set_attribute("seed", report.seeds);
  for (const auto& [name, text] : report.attributes) file.set_text(name, text);
  write_table(file, report.points, "point");
  if (report.extrapolations.rows() > 0)
    write_table(file.create_group("extrapolations"), report.extrapolations, "fit");
  if (state != nullptr) write_state(file.create_group("state"), *state);
  return file.image();
}

std::string read_result_image(const std::filesystem::path& path) {
  // A look at the signature first: a foreign file may be huge.
  constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
  std::string start(signature.size(), '\0');
  std::ifstream stream(path, std::ios::binary);
  stream.read(start.data(), static_cast<std::streamsize>(start.size()));
  if (stream.is_open() && start != signature)
    refuse(path, "exists but is not a contraflow result file (it is not HDF5)");
  return read_file(path, all_bits);
}

ResultFile::ResultFile(std::string image, std::filesystem::path path)
    : image_(std::move(image)), path_(std::move(path)) {
  std::int64_t stored_version = 0;
  read([&](const Object& file) {
    if (!file.has_attribute("format") || file.text("format") != "contraflow") return;
    stored_version = file.attribute<std::int64_t>("format_version").at(0);
    if (stored_version < 1 || stored_version > format_version) return;
    is_migrated_ = stored_version < format_version;
    heading_.command = printable(file.text("command"));
    heading_.complete = file.attribute<std::int64_t>("complete").at(0) != 0;
    if (file.has_attribute("seed") || file.has("state"))
      heading_.seeds = file.attribute<u64>("seed");
    for (const char* name : text_attributes) {
      if (file.has_attribute(name)) heading_.attributes[name] = file.text(name);
    }
  });
  if (stored_version < 1) refuse(path_, "is an HDF5 file, but not a contraflow result file");
  if (stored_version > format_version) {
    refuse(
        path_,
        fmt::format("has format version {} and needs a newer contraflow (this one reads up to {})",
                    stored_version, format_version));
  }
}

void ResultFile::read(const std::function<void(const Object&)>& reader) const {
  const auto lock = hdf5::lock_library();
  try {
    reader(Object::open_file(image_));
  } catch (const std::exception& error) {
    refuse(path_, fmt::format("is truncated or damaged ({})", printable(error.what())));
  }
}

std::string ResultFile::job() const {
  if (!heading_.attributes.contains("job"))
    refuse(path_, "is truncated or damaged (it has no job)");
  return heading_.attributes.at("job");
}

std::size_t ResultFile::rows() const {
  std::size_t rows = 0;
  read([&](const Object& file) { rows = file.open("point").shape().at(0); });
  return rows;
}

Report ResultFile::report() const {
  Report report = heading_;
  read([&](const Object& file) {
    report.points = read_table(file);
    if (file.has("extrapolations")) report.extrapolations = read_table(file.open("extrapolations"));
    if (is_migrated_) migrate_report(report);
  });
  return report;
}

RunState ResultFile::state() const {
  RunState state;
  read([&](const Object& file) {
    StoredState stored(file.open("state"));
    state = is_migrated_ ? migrate_state(std::move(stored)) : read_state(stored);
  });
  return state;
}

}  // namespace contraflow
