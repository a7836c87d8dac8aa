modelc_part(tape modelc_graph)
modelc_part(envelope modelc_tape modelc_rewrite)
modelc_part(peel modelc_envelope)
target_link_libraries(modelc_peel PRIVATE Eigen3::Eigen)
foreach(part groups curves mixtures)
  modelc_part(${part} modelc_envelope)
  target_link_libraries(modelc_${part} PRIVATE Eigen3::Eigen)
endforeach()
modelc_part(series modelc_envelope)
modelc_part(sampler modelc_curves modelc_groups modelc_mixtures modelc_peel modelc_series)
modelc_part(evidence modelc_sampler)
modelc_part(astar modelc_evidence)
modelc_part(guard modelc_sampler)
modelc_part(advice modelc_guard)
modelc_part(api modelc_advice modelc_astar modelc_guard)

# Only these files hold instructions that some machines lack; instruction_set.cpp picks among them.
# No vector crosses from one to another, so the warning about how vectors are passed does not apply.
set(avx2_flags -mavx2 -mfma -Wno-psabi)
set(avx512_flags -mavx512f -mavx512dq -mavx512vl -mfma -Wno-psabi)
set_source_files_properties(tape/simd/portable.cpp tape/simd/avx2.cpp tape/simd/avx512.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(tape/simd/avx2.cpp PROPERTIES COMPILE_OPTIONS "${avx2_flags}")
  set_source_files_properties(tape/simd/avx512.cpp PROPERTIES COMPILE_OPTIONS "${avx512_flags}")
endif()

# With every check of every inlined temporary, these take five times as long to compile. ASan still
# sees each access.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  set_property(SOURCE tape/simd/portable.cpp tape/simd/avx2.cpp tape/simd/avx512.cpp APPEND PROPERTY COMPILE_OPTIONS
    -fno-sanitize=null,alignment,object-size,pointer-overflow -fno-sanitize-address-use-after-scope
    -fsanitize-address-use-after-return=never -fsanitize-address-outline-instrumentation)
endif()
