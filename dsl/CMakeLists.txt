modelc_part(dsl)
