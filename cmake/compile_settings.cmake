# What every target of the project compiles with. None of it reaches projects that use ours.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

add_library(contraflow_settings INTERFACE)
target_include_directories(contraflow_settings INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_include_directories(contraflow_settings SYSTEM INTERFACE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(contraflow_settings INTERFACE Threads::Threads)

# Fused multiply-adds would make the probabilities depend on the machine.
set(cxx_flags -Wall -Wextra -ffp-contract=off)
if(CONTRAFLOW_WERROR)
  list(APPEND cxx_flags -Werror)
endif()
target_compile_options(contraflow_settings INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${cxx_flags}>")

if(CONTRAFLOW_SANITIZE)
  set(contraflow_sanitizer_flags -fsanitize=${CONTRAFLOW_SANITIZE} -fno-sanitize-recover=all)
  target_compile_options(contraflow_settings INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${contraflow_sanitizer_flags}>")
  target_compile_definitions(contraflow_settings INTERFACE _GLIBCXX_ASSERTIONS)
  target_link_options(contraflow_settings INTERFACE ${contraflow_sanitizer_flags})
endif()

# For code outside the hot loops, where compiling takes longer than running ever will.
# Files are compiled in batches, so names in anonymous namespaces must differ across a target.
function(contraflow_compile_quickly target files_per_batch)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE ${files_per_batch})
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()
