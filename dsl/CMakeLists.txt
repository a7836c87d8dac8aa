modelc_part(dsl)
target_link_libraries(modelc_dsl PRIVATE Boost::headers)
