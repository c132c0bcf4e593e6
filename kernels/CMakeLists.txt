add_library(
  contraflow_host_kernels STATIC
  plan/engine.cpp
  base/poisson_table.cpp
  plan/threaded_engine.cpp
  reference/reference_engine.cpp
  cpu/rsu/attempt_stepper.cpp
  cpu/bernoulli_plane.cpp
  cpu/cpu_engine.cpp
  cpu/group/group_stepper.cpp
  cpu/profile_transform.cpp
  cpu/sampler.cpp
  cpu/sweep/sweep_stepper.cpp
  cpu/textbook.cpp
  cpu/wave_tables.cpp)
target_link_libraries(contraflow_host_kernels PUBLIC contraflow_settings PRIVATE Eigen3::Eigen hwy::hwy)
# The kernels need vectors of known size, and processors without AVX2 are not worth more than
# scalar code.
target_compile_definitions(
  contraflow_host_kernels PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
if(CONTRAFLOW_SANITIZE)
  # These checks force every vector temporary into memory, which takes minutes to compile.
  set_source_files_properties(
    cpu/rsu/attempt_stepper.cpp cpu/bernoulli_plane.cpp cpu/group/group_stepper.cpp cpu/sweep/sweep_stepper.cpp
    PROPERTIES COMPILE_OPTIONS "-fno-sanitize-address-use-after-scope;-fno-sanitize=null,alignment,pointer-overflow,object-size,vptr")
else()
  # Also in a parent project's debug build: unoptimised kernels are of no use to anyone.
  target_compile_options(contraflow_host_kernels PRIVATE -O3)
endif()

# It reads the same cells as vectors of two types, and as words.
set_property(SOURCE cpu/group/group_stepper.cpp APPEND PROPERTY COMPILE_OPTIONS -fno-strict-aliasing)

# Its complex numbers are never infinite, so its products need no test for that.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-fcx-limited-range CONTRAFLOW_CAN_LIMIT_COMPLEX)
if(CONTRAFLOW_CAN_LIMIT_COMPLEX)
  set_source_files_properties(cpu/profile_transform.cpp PROPERTIES COMPILE_OPTIONS -fcx-limited-range)
endif()

# Many Intel cores slow down when a jump crosses a 32-byte boundary.
check_cxx_compiler_flag(-Wa,-mbranches-within-32B-boundaries CONTRAFLOW_CAN_ALIGN_JUMPS)
if(CONTRAFLOW_CAN_ALIGN_JUMPS)
  target_compile_options(contraflow_host_kernels PRIVATE -Wa,-mbranches-within-32B-boundaries)
endif()

# The baseline gains nothing from the widest vectors, which would only lower its clock.
check_cxx_compiler_flag(-mprefer-vector-width=256 CONTRAFLOW_CAN_NARROW_VECTORS)
if(CONTRAFLOW_CAN_NARROW_VECTORS)
  set_source_files_properties(cpu/textbook.cpp PROPERTIES COMPILE_OPTIONS -mprefer-vector-width=256)
endif()

# The emulator and the simulator under tests/ compile the same list.
file(GLOB_RECURSE cuda_sources CONFIGURE_DEPENDS cuda/*.cpp cuda/*.cu)
list(FILTER cuda_sources EXCLUDE REGEX "/no_cuda.cpp$")
set(contraflow_cuda_sources ${cuda_sources} PARENT_SCOPE)

# Sanitizers cannot see into a GPU, so those builds run the kernels only in the emulator.
if(contraflow_has_cuda AND NOT CONTRAFLOW_SANITIZE)
  add_library(contraflow_gpu STATIC ${cuda_sources})
  # The host's files are compiled as one. The kernels stay apart, so that each is rebuilt alone.
  set(kernel_sources ${cuda_sources})
  list(FILTER kernel_sources INCLUDE REGEX "\\.cu$")
  set_source_files_properties(${kernel_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  set_target_properties(contraflow_gpu PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  set(cuda_flags --expt-relaxed-constexpr -Xptxas=-warn-spills)
  if(CONTRAFLOW_WERROR)
    list(APPEND cuda_flags -Werror=all-warnings -Xptxas=-Werror)
  endif()
  set(contraflow_cuda_flags ${cuda_flags} PARENT_SCOPE)
  target_compile_options(contraflow_gpu PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${cuda_flags}>")
  target_link_libraries(contraflow_gpu PRIVATE CUDA::cudart_static ${CMAKE_DL_LIBS})
else()
  add_library(contraflow_gpu STATIC cuda/host/no_cuda.cpp)
endif()
target_link_libraries(contraflow_gpu PUBLIC contraflow_host_kernels)
