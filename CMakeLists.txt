cmake_minimum_required(VERSION 3.22)
project(
  contraflow
  VERSION 0.4.0
  DESCRIPTION "Ensembles of two-way traffic on a ring"
  LANGUAGES C CXX)

option(CONTRAFLOW_CUDA "Build the CUDA engine if nvcc is found" ON)
option(CONTRAFLOW_ALL_GPUS "Build for every generation of GPU, whichever this machine has" OFF)
option(CONTRAFLOW_MPI "Build the program with MPI if it is found" ON)
option(CONTRAFLOW_PYTHON "Build the Python module" OFF)
option(CONTRAFLOW_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(CONTRAFLOW_KERNEL_CHECKS "Also test the CUDA kernels for races and as machine code, rehearse check.sh, and try other compilers for nvcc" OFF)
option(CONTRAFLOW_WERROR "Treat warnings and register spills as errors" OFF)
set(CONTRAFLOW_SANITIZE "" CACHE STRING "For -fsanitize=, such as address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/compile_settings.cmake)
if(CONTRAFLOW_CUDA)
  include(cmake/cuda.cmake)
endif()

add_subdirectory(kernels)
add_subdirectory(src)
if(CONTRAFLOW_PYTHON)
  add_subdirectory(python)
endif()
if(CONTRAFLOW_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
  include(cmake/install.cmake)
endif()
