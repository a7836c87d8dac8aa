modelc_part(numeric)
modelc_part(graph modelc_numeric)
