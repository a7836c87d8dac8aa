modelc_part(.)
target_link_libraries(modelc_dsl PRIVATE Boost::headers)
