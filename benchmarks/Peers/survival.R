# Kaplan-Meier with errors from a file's columns time and status.
# Arguments: the file, the number of fits, the times, and prodlim or survfit.
# Prints the fastest fit's seconds, the estimates, their errors.
arguments <- commandArgs(TRUE)
times <- as.numeric(strsplit(arguments[3], ",")[[1]])
rows <- data.table::fread(arguments[1], select = c("time", "status"), data.table = FALSE)

curve <- if (arguments[4] == "prodlim") {
  function() {
    fit <- prodlim::prodlim(prodlim::Hist(time, status) ~ 1, rows)
    place <- findInterval(times, fit$time) + 1
    c(c(1, fit$surv)[place], c(0, fit$se.surv)[place])
  }
} else {
  function() {
    fit <- summary(survival::survfit(survival::Surv(time, status) ~ 1, rows, timefix = FALSE), times = times)
    c(fit$surv, fit$std.err)
  }
}
seconds <- numeric(as.integer(arguments[2]))
for (i in seq_along(seconds)) {
  seconds[i] <- system.time(figures <- curve(), gcFirst = i > 1)[["elapsed"]]
}
cat(min(seconds), format(figures, digits = 15))
