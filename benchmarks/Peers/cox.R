# Cox regression on the rows of the CSV file named in the argument.
# Prints wall seconds, then the coefficients and their errors.
suppressMessages(library(survival))
stays <- data.table::fread(commandArgs(TRUE)[1], data.table = FALSE)
spent <- system.time(fit <- coxph(Surv(time, status) ~ a + b + c + d + e, stays))
cat(spent[["elapsed"]], format(c(coef(fit), sqrt(diag(vcov(fit)))), digits = 15))
