#!/bin/sh
# Saves trials.csv, which is simulated, from R (with haven, readr, bit64 and data.table) and from LibreOffice.
set -e
cd "$(dirname "$0")"
for kind in xls ods; do soffice --headless --infilter=CSV:44,34,76 --convert-to $kind trials.csv; done
LANG=C.UTF-8 Rscript - <<'R'
trials <- readr::read_csv("trials.csv", show_col_types = FALSE)
answers <- names(trials)[3:7]
labelled <- trials
labelled[answers] <- lapply(trials[answers], haven::labelled, c(jam = -1, fresh = 1))
labelled$response <- trials$response
labelled$mood <- haven::labelled(trials$mood, c(low = 1, high = 7))
labelled$group <- haven::labelled(match(trials$group, c("patient", "control")), c(patient = 1, control = 2))
haven::write_sav(labelled, "labelled.sav")
haven::write_sav(labelled, "labelled.zsav", compress = "zsav")
haven::write_dta(labelled, "labelled.dta")
haven::write_dta(labelled, "old.dta", version = 10)
saveRDS(labelled, "labelled.rds", compress = "xz")
factors <- data.table::as.data.table(trials)
for (name in answers) factors[[name]] <- factor(trials[[name]], c(-1, 1), c("no", "yes"))
factors$trial <- as.integer(factors$trial)
factors$mood <- as.integer(factors$mood)
saveRDS(factors, "factors.rds", compress = "bzip2")
means <- data.frame(x = 1:3)
twice <- function(x) 2 * x
save(twice, means, trials, file = "workspace.RData")
saveRDS(structure(list(trial = 1:2e9), class = "data.frame", row.names = c(NA, -2e9L)), "endless.rds")

# Each kind of column, and what R itself shows for it.
kinds <- as.data.frame(trials)[1:4, 1:7]
kinds$tagged <- haven::labelled(c(1, 2, haven::tagged_na("a"), NA), c(m = 1, f = 2, unasked = haven::tagged_na("a")))
kinds$declared <- haven::labelled_spss(c(1L, 9L, NA, 2L), c(yes = 1L, no = 2L, refused = 9L), na_values = 9L)
kinds$range <- haven::labelled_spss(c(20, -99, -1, 30), c(refused = -99), na_range = c(-100, -1))
kinds$strings <- haven::labelled_spss(c("m", "f", "x", "m"), c(male = "m", female = "f"), na_values = "x")
haven::write_sav(kinds[-8], "missing.sav")
haven::write_dta(kinds[1:8], "missing.dta")
kinds$long <- bit64::as.integer64(c("9007199254740993", NA, "-5", "0"))
kinds$level <- addNA(factor(c("b", NA, "a", "b")))
kinds$deferred <- as.character(c(0.1 + 0.2, NA, 7, 123456))
kinds$minutes <- as.difftime(c(1.5, NA, 2, 3), units = "mins")
times <- c("2024-01-05 09:30:01", NA, "1969-12-31 23:59:59", "2024-02-29 12:00:00")
kinds$date <- as.Date(times)
kinds$instant <- as.POSIXct(times, tz = "UTC")
kinds$clock <- strptime(times, "%F %T", tz = "UTC")
shown <- lapply(kinds[-(1:7)], function(x) {
  as.character(if (haven::is.labelled(x)) haven::as_factor(haven::zap_missing(x)) else x)
})
shown$tagged[is.na(kinds$tagged)] <- NA
readr::write_csv(as.data.frame(shown), "kinds.csv", na = "")
kinds$nested <- list(1:2, NULL, "a", list(b = 2L))
kinds$matrix <- cbind(a = letters[1:4], b = NA)
kinds$record <- vctrs::new_rcrd(list(a = 1:4, b = 1:4))
saveRDS(kinds, "kinds.rds")
saveRDS(kinds[names(kinds) != "long"], "kinds_ascii.rds", ascii = TRUE, compress = "gzip")
setClass("Person", representation(age = "numeric"))
others <- list(
  glm(mood ~ trial, data = trials), new("Person", age = 1), compiler::cmpfun(function(x) function() sum(x)),
  as.raw(1:3), (function(...) environment())(1), rlang::new_weakref(globalenv()), 1:2e9
)
save(others, trials, file = "models.RData", compress = "xz")
R
