find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB unit_test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(FILTER unit_test_sources EXCLUDE REGEX "^emulator/|^machine_code/|cuda_engine_test")

function(add_unit_tests name)
  add_executable(${name} ${ARGN} support/reports.cpp)
  target_compile_definitions(${name} PRIVATE CONTRAFLOW_DATA="${PROJECT_SOURCE_DIR}/data")
  contraflow_compile_quickly(${name} 0)
  target_link_libraries(${name} PRIVATE contraflow_core contraflow_gpu nlohmann_json::nlohmann_json GTest::gtest_main)
endfunction()

# One for each folder, for scripts/maintain/test_folder.sh.
if(NOT CONTRAFLOW_CUDA)
  list(TRANSFORM unit_test_sources REPLACE "/.*" "" OUTPUT_VARIABLE folders)
  list(REMOVE_DUPLICATES folders)
  foreach(folder IN LISTS folders)
    set(own ${unit_test_sources})
    list(FILTER own INCLUDE REGEX "^${folder}/")
    add_unit_tests(${folder}_tests EXCLUDE_FROM_ALL ${own})
  endforeach()
endif()

add_unit_tests(unit_tests ${unit_test_sources})
gtest_discover_tests(unit_tests NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 TEST_FILTER "-Long*")
gtest_discover_tests(unit_tests NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 TEST_FILTER "Long*" PROPERTIES LABELS long COST 10)

add_library(cuda_engine_test OBJECT kernels/cuda_engine_test.cpp)
target_link_libraries(cuda_engine_test PUBLIC contraflow_settings GTest::gtest_main)
contraflow_compile_quickly(cuda_engine_test 1)
if(contraflow_has_cuda)
  add_subdirectory(emulator)
endif()
if(CONTRAFLOW_SANITIZE)
  return()
endif()
if(contraflow_has_cuda AND CONTRAFLOW_KERNEL_CHECKS)
  add_subdirectory(machine_code)
endif()

# It fails without a GPU, so it is no part of CTest.
add_executable(gpu_tests)
target_link_libraries(gpu_tests PRIVATE cuda_engine_test contraflow_core contraflow_gpu)

find_package(benchmark REQUIRED)
add_executable(contraflow-benchmarks benchmarks/speed_benchmark.cpp)
target_link_libraries(contraflow-benchmarks PRIVATE contraflow_core contraflow_gpu benchmark::benchmark)

# For the tests of the program under cli/.
add_executable(contraflow-without-mpi)
target_link_libraries(contraflow-without-mpi PRIVATE contraflow_cli contraflow_core contraflow_gpu contraflow_without_mpi)
add_library(awkward_file_system MODULE cli/awkward_file_system.cpp)
target_link_libraries(awkward_file_system PRIVATE contraflow_settings ${CMAKE_DL_LIBS})
