#!/bin/sh
# Saves trials.csv, which is simulated, from R (with haven, readr and data.table) and from LibreOffice.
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
R
