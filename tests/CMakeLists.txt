find_package(GTest REQUIRED)
include(GoogleTest)

set(unit_test_sources
  kernels/attempt_clock_test.cpp
  kernels/cpu_engine_test.cpp
  kernels/launch_pace_test.cpp
  kernels/site_sample_test.cpp
  kernels/stream_test.cpp
  base/memory_check_test.cpp
  model/parameters_test.cpp
  stats/estimators_test.cpp
  theory/limit_test.cpp
  theory/many_trucks_test.cpp
  theory/parallel_update_test.cpp
  theory/roads_test.cpp
  observables/finite_ring_test.cpp
  observables/list_test.cpp
  results/drift_test.cpp
  results/warnings_test.cpp
  settings/job_test.cpp
  settings/parsers_test.cpp
  io/formats_test.cpp
  simulation/auto_engine_test.cpp
  simulation/interruption_test.cpp
  simulation/multispin_test.cpp
  simulation/one_species_starts_test.cpp
  simulation/right_or_missing_test.cpp
  simulation/road_warmup_test.cpp
  simulation/simulation_test.cpp
  simulation/starter_test.cpp
  simulation/warmup_test.cpp
  commands/ensemble_test.cpp
  commands/searches_test.cpp
  commands/studies_test.cpp)

function(add_unit_tests name)
  add_executable(${name} ${ARGN} support/reports.cpp)
  target_compile_definitions(${name} PRIVATE CONTRAFLOW_DATA="${PROJECT_SOURCE_DIR}/data")
  contraflow_compile_quickly(${name} 20)
  target_link_libraries(${name} PRIVATE contraflow_core contraflow_gpu nlohmann_json::nlohmann_json GTest::gtest_main)
endfunction()

# One for each folder, for scripts/test_folder.sh.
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
gtest_discover_tests(unit_tests NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60)

add_library(cuda_engine_test OBJECT kernels/cuda_engine_test.cpp)
target_link_libraries(cuda_engine_test PUBLIC contraflow_settings GTest::gtest_main)
contraflow_compile_quickly(cuda_engine_test 1)
if(contraflow_has_cuda)
  add_subdirectory(emulator)
endif()
if(CONTRAFLOW_SANITIZE)
  return()
endif()
if(contraflow_has_cuda)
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
