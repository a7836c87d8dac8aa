modelc_part(graph modelc_numeric)
