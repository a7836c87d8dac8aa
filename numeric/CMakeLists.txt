modelc_part(numeric)
