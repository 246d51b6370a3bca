# Five patients and their Kaplan-Meier curve. With `cohort serve` running: Rscript example.R [URL]
library(httr)
library(jsonlite)

server <- c(commandArgs(trailingOnly = TRUE), "http://127.0.0.1:5180")[1]

call <- function(method, path, body = NULL) {
  # By default toJSON rounds to four decimals, which would change times.
  json <- if (!is.null(body)) toJSON(body, auto_unbox = TRUE, digits = NA)
  response <- VERB(method, paste0(server, "/v1/cohorts/example-r", path), body = json, content_type_json())
  answer <- fromJSON(content(response, "text", encoding = "UTF-8"))
  if (http_error(response)) stop(answer$detail)
  invisible(answer)
}

patients <- data.frame(id = letters[1:5], months = c(3, 5, 8, 12, 15), died = c(TRUE, FALSE, TRUE, TRUE, FALSE))
events <- with(patients, rbind(
  data.frame(type = "enter", subject = id, at = 0, state = NA),
  data.frame(type = ifelse(died, "transition", "censor"), subject = id, at = months, state = ifelse(died, "dead", NA))
))

call("PUT", "", list(preset = "survival", clock = list(kind = "numeric")))
call("POST", "/events", events)
curve <- call("GET", "/estimates/kaplan-meier?times=3,8,12")
print(curve$rows)
writeLines(as.character(curve$notes))
