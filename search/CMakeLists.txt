modelc_part(search modelc_numeric)
