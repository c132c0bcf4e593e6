find_package(benchmark REQUIRED)
add_executable(contraflow-benchmarks benchmarks/speed_benchmark.cpp)
target_link_libraries(contraflow-benchmarks PRIVATE contraflow_core contraflow_gpu benchmark::benchmark)
