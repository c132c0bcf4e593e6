# Everything but the GPU engine, which each final target chooses: real, absent or emulated.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(FILTER core_sources EXCLUDE REGEX "^cli/")

# Only here does optimising pay: a GPU waits for the starts, and `exact` for the sums over trucks.
set(hot_sources ${core_sources})
list(FILTER hot_sources INCLUDE REGEX "start|forest|velocities")
list(REMOVE_ITEM core_sources ${hot_sources})
add_library(contraflow_hot STATIC ${hot_sources})
target_link_libraries(contraflow_hot PUBLIC contraflow_host_kernels fmt::fmt PRIVATE contraflow_boost)
set_target_properties(contraflow_hot PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_library(contraflow_core OBJECT ${core_sources})
target_link_libraries(
  contraflow_core
  PUBLIC contraflow_hot
  PRIVATE Eigen3::Eigen contraflow_boost contraflow_hdf5 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)
target_compile_definitions(contraflow_core PRIVATE CONTRAFLOW_VERSION="${PROJECT_VERSION}")
contraflow_compile_quickly(contraflow_core 45)

add_library(contraflow SHARED)
add_library(contraflow::contraflow ALIAS contraflow)
target_link_libraries(contraflow PRIVATE contraflow_core contraflow_gpu)
target_include_directories(
  contraflow PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(contraflow PUBLIC cxx_std_20)
set_target_properties(contraflow PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

add_library(contraflow_cli OBJECT cli/agreement.cpp cli/arguments.cpp cli/help.cpp cli/launcher.cpp cli/main.cpp)
target_link_libraries(contraflow_cli PUBLIC contraflow_settings fmt::fmt PRIVATE CLI11::CLI11)

contraflow_compile_quickly(contraflow_cli 0)

add_library(contraflow_without_mpi STATIC cli/launcher_without_mpi.cpp)
target_link_libraries(contraflow_without_mpi PUBLIC contraflow_settings)
if(CONTRAFLOW_MPI AND MPI_C_FOUND)
  add_library(contraflow_launcher STATIC cli/launcher_with_mpi.cpp)
  target_compile_definitions(contraflow_launcher PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(contraflow_launcher PUBLIC contraflow_settings PRIVATE MPI::MPI_C)
else()
  add_library(contraflow_launcher ALIAS contraflow_without_mpi)
endif()

add_executable(contraflow_program)
target_link_libraries(contraflow_program PRIVATE contraflow_cli contraflow_core contraflow_gpu contraflow_launcher)
set_target_properties(contraflow_program PROPERTIES OUTPUT_NAME contraflow RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
