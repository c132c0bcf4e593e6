# Uses an installed contraflow, or with -DCONTRAFLOW_GIT=URL fetches and builds one.
cmake_minimum_required(VERSION 3.22)
project(velocities LANGUAGES C CXX)

if(CONTRAFLOW_GIT)
  include(FetchContent)
  FetchContent_Declare(contraflow GIT_REPOSITORY ${CONTRAFLOW_GIT} GIT_TAG HEAD)
  FetchContent_MakeAvailable(contraflow)
else()
  find_package(contraflow 0.1 REQUIRED)
endif()

add_executable(velocities velocities.cpp)
target_link_libraries(velocities PRIVATE contraflow::contraflow)
