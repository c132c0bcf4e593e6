# Sources of the libraries that are not installed.
include(FetchContent)
if(POLICY CMP0135)
  cmake_policy(SET CMP0135 NEW)
endif()

set(CONTRAFLOW_MIRROR "" CACHE STRING "A URL or folder with NAME-VERSION.tar.gz, in place of the libraries' own sites")
set(contraflow_missing "")

# Sets <name>_source to the unpacked folder. A failure is only noted in contraflow_missing, so that
# one message can list them all. A further argument is the SHA-256 of the archive at `url`; a mirror
# may hold it packed anew.
function(contraflow_fetch name version url debian_package)
  set(mirror "${CONTRAFLOW_MIRROR}")
  if(NOT mirror)
    set(mirror "$ENV{CONTRAFLOW_MIRROR}")
  endif()
  set(file_name ${name}-${version}.tar.gz)
  set(address ${url})
  if(mirror MATCHES "://")
    set(address "${mirror}/${file_name}")
  elseif(mirror)
    get_filename_component(mirror "${mirror}" ABSOLUTE BASE_DIR ${PROJECT_SOURCE_DIR})
    set(address "file://${mirror}/${file_name}")
    string(REPLACE " " "%20" address "${address}")
  endif()

  set(archive ${PROJECT_BINARY_DIR}/downloads/${file_name})
  string(TOUPPER ${name} upper_name)
  if(NOT EXISTS ${archive} AND NOT FETCHCONTENT_SOURCE_DIR_${upper_name})
    message(NOTICE "contraflow: fetching ${name} ${version}")
    file(DOWNLOAD "${address}" ${archive}.partial STATUS status TLS_VERIFY ON INACTIVITY_TIMEOUT 20)
    list(POP_FRONT status code reason)
    if(NOT code EQUAL 0)
      set(contraflow_missing "${contraflow_missing}\n  ${debian_package}, or ${url} as ${file_name}: ${reason}" PARENT_SCOPE)
      return()
    endif()
    file(SHA256 ${archive}.partial found)
    if(NOT mirror AND ARGN AND NOT found STREQUAL ARGN)
      file(REMOVE ${archive}.partial)
      set(contraflow_missing
          "${contraflow_missing}\n  ${debian_package}, or ${url} as ${file_name}: its SHA-256 is ${found}, not ${ARGN}"
          PARENT_SCOPE)
      return()
    endif()
    file(RENAME ${archive}.partial ${archive})
  endif()
  FetchContent_Declare(${name} URL ${archive} SOURCE_SUBDIR no-such-folder)
  FetchContent_MakeAvailable(${name})
  set(${name}_source ${${name}_SOURCE_DIR} PARENT_SCOPE)
endfunction()

function(contraflow_stop_if_missing)
  if(contraflow_missing)
    message(FATAL_ERROR
      "contraflow needs these, which are not installed and could not be fetched:${contraflow_missing}\n"
      "Install them (these are Debian's names), or put the archives in a folder and name it in the "
      "environment variable CONTRAFLOW_MIRROR. Archives from there are taken without a checksum.")
  endif()
endfunction()

# Stands in for an installed library that is only headers.
function(contraflow_headers target)
  add_library(${target} INTERFACE IMPORTED GLOBAL)
  target_include_directories(${target} INTERFACE ${ARGN})
endfunction()

# Builds a fetched project of its own into our binaries, and installs none of it. The further
# arguments are its options, as NAME=VALUE.
function(contraflow_build name)
  set(CMAKE_POLICY_DEFAULT_CMP0077 NEW)
  set(CMAKE_POLICY_DEFAULT_CMP0126 NEW)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  set(CMAKE_WARN_DEPRECATED OFF)
  set(CMAKE_C_FLAGS "${CMAKE_C_FLAGS} -w")
  foreach(option IN ITEMS BUILD_SHARED_LIBS=OFF BUILD_TESTING=OFF ${ARGN})
    string(REGEX MATCH "([^=]+)=(.*)" option ${option})
    set(${CMAKE_MATCH_1} ${CMAKE_MATCH_2})
  endforeach()
  add_subdirectory(${${name}_source} ${PROJECT_BINARY_DIR}/_deps/${name}-build EXCLUDE_FROM_ALL)
endfunction()
