execute_process(
  COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS bindings.cpp)
target_link_libraries(_core PRIVATE contraflow_core contraflow_gpu)
if(TARGET nanobind-static)
  contraflow_compile_quickly(nanobind-static 0)
endif()

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION contraflow)
  install(TARGETS contraflow_program RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
  return()
endif()

# A package in the build tree, made of the module and links to the sources.
set(package ${CMAKE_CURRENT_BINARY_DIR}/contraflow)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/contraflow CONFIGURE_DEPENDS contraflow/*.py contraflow/plots)
foreach(source IN LISTS sources)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/contraflow/${source} ${package}/${source} SYMBOLIC)
endforeach()
