# Writes proc.json: pROC's results on the bundled simulated scores, as they are and rounded to tenths.
# Run from the project's root: Rscript tests/data/proc.R
suppressMessages(library(pROC))

scores <- read.csv("datasets/simulated_scores.csv")
scores <- scores[order(scores$subject), ]
versions <- list(exact = scores$score, tied = floor(scores$score * 10 + 0.5))

record <- function(...) {
  values <- list(...)
  text <- sapply(values, function(x) if (is.character(x)) dQuote(x, FALSE) else sprintf("%.15g", x))
  paste0("  {", paste0('"', names(values), '": ', text, collapse = ", "), "}")
}

# The best sensitivity among the curve's corners, since coords() interpolates between tied scores.
sensitivity_at <- function(curve, specificity) {
  corners <- coords(curve, "all", transpose = FALSE)
  max(corners$sensitivity[corners$specificity >= specificity - 1e-12])
}

curves <- tests <- c()
for (version in names(versions)) for (disease in c("Any", "Liver", "Lung")) {
  pair <- list()
  for (classifier in c("Fragments", "Methylation")) {
    used <- scores$classifier == classifier &
      (disease == "Any" | scores$disease %in% c("Control", disease))
    curve <- roc(scores$disease[used] != "Control", versions[[version]][used],
                 levels = c(FALSE, TRUE), direction = "<")
    limits <- ci.auc(curve, method = "delong")
    curves <- c(curves, record(
      scores = version, disease = disease, classifier = classifier,
      estimate = limits[2], std_error = sqrt(var(curve, method = "delong")),
      conf_low = limits[1], conf_high = limits[3],
      partial_90 = auc(curve, partial.auc = c(1, 0.9)),
      partial_98 = auc(curve, partial.auc = c(1, 0.98)),
      sensitivity_90 = sensitivity_at(curve, 0.9), sensitivity_98 = sensitivity_at(curve, 0.98)
    ))
    pair[[classifier]] <- curve
  }
  test <- roc.test(pair$Methylation, pair$Fragments, method = "delong", paired = TRUE)
  tests <- c(tests, record(
    scores = version, disease = disease, statistic = test$statistic, p_value = test$p.value,
    conf_low = test$conf.int[1], conf_high = test$conf.int[2]
  ))
}

writeLines(c(
  "{", sprintf(' "pROC": "%s",', packageVersion("pROC")), sprintf(' "R": "%s",', getRversion()),
  ' "curves": [', paste(curves, collapse = ",\n"), " ],",
  ' "paired_tests": [', paste(tests, collapse = ",\n"), " ]", "}"
), "tests/data/proc.json")
