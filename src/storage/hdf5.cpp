#include "src/storage/hdf5.hpp"

#include <hdf5_hl.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace contraflow::hdf5 {
namespace {

template <class Status>
Status checked(Status status) {
  if (status >= 0) return status;
  std::string cause = "unknown HDF5 error";
  H5Ewalk2(
      H5E_DEFAULT, H5E_WALK_UPWARD,
      [](unsigned depth, const H5E_error2_t* error, void* text) {
        if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
        return herr_t{0};
      },
      &cause);
  throw std::runtime_error(cause);
}

template <class Element>
Object type_of() {
  if constexpr (std::is_same_v<Element, double>) return Object(H5Tcopy(H5T_NATIVE_DOUBLE));
  if constexpr (std::is_same_v<Element, std::int8_t>) return Object(H5Tcopy(H5T_NATIVE_INT8));
  if constexpr (std::is_same_v<Element, std::int64_t>) return Object(H5Tcopy(H5T_NATIVE_INT64));
  if constexpr (std::is_same_v<Element, u8>) return Object(H5Tcopy(H5T_NATIVE_UINT8));
  if constexpr (std::is_same_v<Element, u64>) return Object(H5Tcopy(H5T_NATIVE_UINT64));
  Object text(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(text.id(), H5T_VARIABLE));
  checked(H5Tset_cset(text.id(), H5T_CSET_UTF8));
  return text;
}

template <class Element, class Write>
void write_values(const std::vector<Element>& values, Write write) {
  if (values.empty()) return;
  if constexpr (std::is_same_v<Element, std::string>) {
    std::vector<const char*> texts(values.size());
    std::ranges::transform(values, texts.begin(), &std::string::c_str);
    checked(write(static_cast<const void*>(texts.data())));
  } else {
    checked(write(values.data()));
  }
}

template <class Element, class Read>
std::vector<Element> read_values(const Object& space, Read read) {
  std::vector<Element> values(checked(H5Sget_simple_extent_npoints(space.id())));
  if (values.empty()) return values;
  if constexpr (std::is_same_v<Element, std::string>) {
    std::vector<char*> texts(values.size());
    checked(read(static_cast<void*>(texts.data())));
    for (std::size_t index = 0; index < texts.size(); ++index) {
      if (texts[index] != nullptr) values[index] = texts[index];
      H5free_memory(texts[index]);
    }
  } else {
    checked(read(values.data()));
  }
  return values;
}

Object make_space(const Shape& shape) {
  return Object(shape.empty()
                    ? H5Screate(H5S_SCALAR)
                    : H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
}

/// The 1.8 layout has checksums on all metadata, and every current reader knows it.
Object memory_access() {
  Object access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_fapl_core(access.id(), std::size_t{1} << 20, false));
  checked(H5Pset_libver_bounds(access.id(), H5F_LIBVER_V18, H5F_LIBVER_V18));
  return access;
}

/// HDF5 insists that an image's name is unique and is no file on disk.
std::string unused_name() {
  static u64 count = 0;
  return "/dev/null/contraflow-" + std::to_string(++count);
}

/// Checksummed chunks of at most about a million elements.
Object chunked_layout(Shape shape) {
  Object layout(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_obj_track_times(layout.id(), false));
  const auto size = [&] {
    return std::accumulate(shape.begin(), shape.end(), hsize_t{1}, std::multiplies<>());
  };
  if (size() == 0) return layout;
  for (hsize_t& length : shape) length = divide_up(length, divide_up<hsize_t>(size(), 1 << 20));
  checked(H5Pset_chunk(layout.id(), static_cast<int>(shape.size()), shape.data()));
  checked(H5Pset_fletcher32(layout.id()));
  return layout;
}

}  // namespace

std::unique_lock<std::recursive_mutex> lock_library() {
  static std::recursive_mutex mutex;
  std::unique_lock lock(mutex);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return lock;
}

Object::Object(hid_t id) : id_(checked(id)) {}
Object::Object(Object&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}

Object::~Object() {
  if (id_ >= 0) H5Idec_ref(id_);
}

Object Object::create_file() {
  return Object(H5Fcreate(unused_name().c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, memory_access().id()));
}

Object Object::open_file(const std::string& image) {
  const Object access = memory_access();
  checked(H5Pset_libver_bounds(access.id(), H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST));
  checked(H5Pset_file_image(access.id(), const_cast<char*>(image.data()), image.size()));
  return Object(H5Fopen(unused_name().c_str(), H5F_ACC_RDONLY, access.id()));
}

std::string Object::image() const {
  checked(H5Fflush(id_, H5F_SCOPE_GLOBAL));
  std::string image(checked(H5Fget_file_image(id_, nullptr, 0)), '\0');
  checked(H5Fget_file_image(id_, image.data(), image.size()));
  // Some versions of HDF5 change a flag in the image's superblock and forget its checksum.
  constexpr std::size_t superblock_bytes = 48;
  void* memory = nullptr;
  checked(H5Fget_vfd_handle(id_, H5P_DEFAULT, &memory));
  std::copy_n(*static_cast<const char**>(memory), superblock_bytes, image.begin());
  return image;
}

bool Object::has(const std::string& name) const {
  return checked(H5Lexists(id_, name.c_str(), H5P_DEFAULT)) > 0;
}

Object Object::open(const std::string& name) const {
  return Object(H5Oopen(id_, name.c_str(), H5P_DEFAULT));
}

Object Object::create_group(const std::string& name) const {
  return Object(H5Gcreate2(id_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

template <class Element>
Object Object::create_dataset(const std::string& name, const Shape& shape,
                              const std::vector<Element>& values) const {
  const Object type = type_of<Element>();
  // Filters do not apply to text of variable length.
  const Object layout = std::is_same_v<Element, std::string> ? Object(H5Pcreate(H5P_DATASET_CREATE))
                                                             : chunked_layout(shape);
  Object dataset(H5Dcreate2(id_, name.c_str(), type.id(), make_space(shape).id(), H5P_DEFAULT,
                            layout.id(), H5P_DEFAULT));
  write_values(values, [&](const void* data) {
    return H5Dwrite(dataset.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, data);
  });
  return dataset;
}

template <class Element>
std::vector<Element> Object::values() const {
  const Object type = type_of<Element>();
  return read_values<Element>(Object(H5Dget_space(id_)), [&](void* data) {
    return H5Dread(id_, type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, data);
  });
}

Shape Object::shape() const {
  const Object space(H5Dget_space(id_));
  Shape shape(checked(H5Sget_simple_extent_ndims(space.id())));
  checked(H5Sget_simple_extent_dims(space.id(), shape.data(), nullptr));
  return shape;
}

H5T_class_t Object::type_class() const { return H5Tget_class(Object(H5Dget_type(id_)).id()); }

template <class Element>
void Object::set_attribute(const std::string& name, const std::vector<Element>& values) const {
  const Object type = type_of<Element>();
  const Object space = make_space(values.size() == 1 ? Shape{} : Shape{values.size()});
  const Object attribute(
      H5Acreate2(id_, name.c_str(), type.id(), space.id(), H5P_DEFAULT, H5P_DEFAULT));
  write_values(values, [&](const void* data) { return H5Awrite(attribute.id(), type.id(), data); });
}

bool Object::has_attribute(const std::string& name) const {
  return checked(H5Aexists(id_, name.c_str())) > 0;
}

template <class Element>
std::vector<Element> Object::attribute(const std::string& name) const {
  const Object type = type_of<Element>();
  const Object attribute(H5Aopen(id_, name.c_str(), H5P_DEFAULT));
  return read_values<Element>(Object(H5Aget_space(attribute.id())),
                              [&](void* data) { return H5Aread(attribute.id(), type.id(), data); });
}

void Object::make_scale(const std::string& name) const {
  checked(H5DSset_scale(id_, name.c_str()));
}

void Object::attach_scale(const Object& scale, unsigned axis) const {
  checked(H5DSattach_scale(id_, scale.id(), axis));
}

#define CONTRAFLOW_INSTANTIATE(Element)                                                       \
  template Object Object::create_dataset(const std::string&, const Shape&,                    \
                                         const std::vector<Element>&) const;                  \
  template std::vector<Element> Object::values() const;                                       \
  template void Object::set_attribute(const std::string&, const std::vector<Element>&) const; \
  template std::vector<Element> Object::attribute(const std::string&) const;

CONTRAFLOW_INSTANTIATE(double)
CONTRAFLOW_INSTANTIATE(std::int8_t)
CONTRAFLOW_INSTANTIATE(std::int64_t)
CONTRAFLOW_INSTANTIATE(u8)
CONTRAFLOW_INSTANTIATE(u64)
CONTRAFLOW_INSTANTIATE(std::string)

}  // namespace contraflow::hdf5
