modelc_part(numeric mpfr gmp)
