# Aalen-Johansen with errors by etm, for each group, on rows of group, id, from, to, entry, exit.
# Arguments: the file, the number of fits, and the times. Prints the fastest fit's seconds, the estimates, their errors.
suppressMessages(library(etm))
arguments <- commandArgs(TRUE)
times <- as.numeric(strsplit(arguments[3], ",")[[1]])
rows <- data.table::fread(arguments[1], data.table = FALSE)
groups <- split(rows[-1], rows$group)
states <- c("admitted", "infected", "discharged", "dead")
allowed <- matrix(FALSE, 4, 4, dimnames = list(states, states))
allowed[1, 2:4] <- allowed[2, 3:4] <- TRUE

seconds <- numeric(as.integer(arguments[2]))
for (i in seq_along(seconds)) {
  seconds[i] <- system.time(fits <- lapply(groups, etm, states, allowed, "cens", s = 0))[["elapsed"]]
}
at <- function(fit, read) t(sapply(paste("admitted", states), function(move) read(fit, move, times)))
estimates <- unlist(lapply(fits, at, trprob))
errors <- sqrt(pmax(0, unlist(lapply(fits, at, trcov))))
cat(min(seconds), format(c(estimates, errors), digits = 15))
