n <- 2L
x <- structure(c(1, NA, 3:4), .Dim = c(2, 2))
"y" <- c(1, 2)
g <- structure(1:2, levels = c("a", "b"))
