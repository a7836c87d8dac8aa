# bench/run builds and runs this. It is not part of the default build.
add_executable(tape_benchmark EXCLUDE_FROM_ALL tape_benchmark.cpp likelihoods.cpp)
# By name and not by find_package, so that bench/run may install it after configuration.
target_link_libraries(tape_benchmark PRIVATE modelc_rewrite modelc_tape benchmark)

function(modelc_hand_loops name)
  add_library(${name}_loops OBJECT EXCLUDE_FROM_ALL hand_loops.cpp)
  target_compile_features(${name}_loops PRIVATE cxx_std_20)
  target_include_directories(${name}_loops PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${name}_loops PRIVATE
    MODELC_LOOPS=${name}_loops MODELC_LOOPS_NAME="${name}")
  target_compile_options(${name}_loops PRIVATE -O3 -ffp-contract=fast -Wall -Wextra ${ARGN})
  target_link_libraries(tape_benchmark PRIVATE ${name}_loops)
endfunction()

modelc_hand_loops(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  modelc_hand_loops(avx2 -mavx2 -mfma)
  modelc_hand_loops(avx512 -mavx512f -mavx512dq -mavx512vl -mfma)
endif()
