# The bootstrap of P(admitted at start -> infected at each time) around etm.
# Arguments: a file of group, id, from, to, entry, exit; replicates; start; times.
# Prints the seconds, then the estimates and their errors.
suppressMessages(library(etm))
arguments <- as.numeric(commandArgs(TRUE)[-1])
times <- arguments[-(1:2)]
stays <- read.csv(commandArgs(TRUE)[1])[-1]
states <- c("admitted", "infected", "discharged", "dead")
allowed <- matrix(FALSE, 4, 4, dimnames = list(states, states))
allowed[1, 2:4] <- allowed[2, 3:4] <- TRUE

infected <- function(data) {
  fit <- etm(data, states, allowed, NULL, s = arguments[2], covariance = FALSE)
  trprob(fit, "admitted infected", times)
}
rows <- split(seq_len(nrow(stays)), stays$id)
resample <- function() {
  drawn <- sample(rows, replace = TRUE)
  data <- list2DF(lapply(stays, `[`, unlist(drawn, use.names = FALSE)))
  data$id <- rep(seq_along(drawn), lengths(drawn))
  data
}

set.seed(1)
estimates <- infected(stays)
spent <- system.time(draws <- replicate(arguments[1], infected(resample())))
cat(spent[["elapsed"]], format(c(estimates, apply(draws, 1, sd)), digits = 15))
