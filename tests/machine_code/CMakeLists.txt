# The CUDA engine as nvcc compiles it for an A100, linked with a simulator of that machine code.
get_filename_component(python_bin "${Python_EXECUTABLE}" DIRECTORY)
file(GLOB pip_folders "${python_bin}/../lib/python*/site-packages/nvidia/*/bin")
find_program(CONTRAFLOW_NVDISASM nvdisasm HINTS ${CUDAToolkit_BIN_DIR} ${pip_folders})

add_library(
  simulator OBJECT
  access.cpp arithmetic.cpp collective.cpp control.cpp conversion.cpp decode.cpp grid.cpp launch.cpp
  module.cpp profile.cpp timeline.cpp ../pretended_gpu/runtime.cpp)
target_link_libraries(simulator PUBLIC contraflow_settings PRIVATE cuda_headers)
target_compile_definitions(simulator PRIVATE LISTINGS_FOLDER="${CMAKE_CURRENT_BINARY_DIR}/listings")
if(CONTRAFLOW_NVDISASM)
  target_compile_definitions(simulator PRIVATE DEFAULT_NVDISASM="${CONTRAFLOW_NVDISASM}")
else()
  target_compile_definitions(simulator PRIVATE DEFAULT_NVDISASM="nvdisasm")
endif()
# Its loops over the 32 lanes are written to be vectorised.
check_cxx_compiler_flag(-march=native CONTRAFLOW_CAN_TUNE_NATIVE)
target_compile_options(simulator PRIVATE -O3 $<$<BOOL:${CONTRAFLOW_CAN_TUNE_NATIVE}>:-march=native>)

function(compile_for_simulator target)
  set_target_properties(${target} PROPERTIES CUDA_ARCHITECTURES 80-real CUDA_RUNTIME_LIBRARY None)
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${contraflow_cuda_flags};--no-compress;-lineinfo>")
endfunction()

# A build for the A100 alone compiles the kernels only once.
if(CMAKE_CUDA_ARCHITECTURES STREQUAL "80-real")
  compile_for_simulator(contraflow_gpu)
  set_target_properties(contraflow_gpu PROPERTIES CUDA_RUNTIME_LIBRARY Static)
  set(contraflow_cuda_sources $<TARGET_OBJECTS:contraflow_gpu>)
endif()
add_library(machine_code_gpu STATIC ${contraflow_cuda_sources} $<TARGET_OBJECTS:simulator>)
target_link_libraries(machine_code_gpu PUBLIC contraflow_host_kernels ${CMAKE_DL_LIBS})
target_include_directories(machine_code_gpu SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
compile_for_simulator(machine_code_gpu)

add_library(block_rates OBJECT block_rates.cpp)
target_link_libraries(block_rates PUBLIC contraflow_settings fmt::fmt)
add_executable(contraflow-machine-code whole_job.cpp)
target_link_libraries(
  contraflow-machine-code PRIVATE block_rates contraflow_cli contraflow_core machine_code_gpu contraflow_launcher
                                  nlohmann_json::nlohmann_json)
add_executable(shape_survey shape_survey.cpp)
target_link_libraries(shape_survey PRIVATE block_rates contraflow_core machine_code_gpu)
add_executable(machine_code_tests machine_code_test.cpp)
target_link_libraries(machine_code_tests PRIVATE block_rates cuda_engine_test contraflow_core machine_code_gpu)
add_executable(simulator_check check.cu $<TARGET_OBJECTS:simulator>)
compile_for_simulator(simulator_check)
set_target_properties(contraflow-machine-code machine_code_tests shape_survey PROPERTIES CUDA_RUNTIME_LIBRARY None)
set_target_properties(contraflow-machine-code shape_survey simulator_check PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
gtest_discover_tests(machine_code_tests TEST_PREFIX machine_code. DISCOVERY_TIMEOUT 60)

# A sample of the survey, around the sizes at which rings leave a T4's and an A100's shared memory.
add_test(NAME shapes.NoCliffUnderRsu COMMAND shape_survey rsu 64 1024 70000 150000)
add_test(NAME shapes.NoCliffOnTwoLanes COMMAND shape_survey two-lanes 64 1024 25000 80000)
add_test(NAME shapes.NoCliffInGroups COMMAND shape_survey multispin 100 1024)
add_test(NAME shapes.NoCliffInSweeps COMMAND shape_survey bsu 256 16384)

add_test(NAME simulator.ComputesWhatTheHostDoes COMMAND simulator_check)
function(expect_of_simulator name output)
  add_test(NAME simulator.${name} COMMAND simulator_check ${ARGN})
  set_tests_properties(simulator.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${output}")
endfunction()
expect_of_simulator(CountsConflicts "shared wavefronts 35, bank conflicts 32, global sectors 4,")
expect_of_simulator(StopsAtAGlobalOverrun "out-of-bounds access to 4 bytes of global" global)
expect_of_simulator(StopsAtASharedOverrun "out-of-bounds access to 4 bytes of shared" shared)
expect_of_simulator(StopsAtAMisalignedAccess misaligned alignment)
expect_of_simulator(StopsAtAnUnknownInstruction "unknown opcode" unknown)
expect_of_simulator(StopsAtADeadlock deadlock deadlock)
