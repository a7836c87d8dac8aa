modelc_part(compiler modelc_graph modelc_dsl modelc_data modelc_stdlib)
target_link_libraries(modelc_compiler PRIVATE Eigen3::Eigen)
