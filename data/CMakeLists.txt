modelc_part(data modelc_dsl)
