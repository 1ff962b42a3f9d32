# Prints the values of survey 4.1.1 that tests/sampling/test_peers.py holds. Run it in this folder.
library(survey)
options(digits = 12)
lesions <- transform(read.csv("clustered.csv"), positive = readout != "Negative")
lesions <- svydesign(~patient, probs = ~1, data = lesions)
for (method in c("beta", "xlogit")) {
  cases <- subset(lesions, disease != "Control")
  print(confint(svyciprop(~positive, cases, method = method, df = if (method == "beta") degf(cases) else Inf)))
}

rows <- transform(read.csv("weighted.csv"), positive = readout != "Negative", ill = disease != "Control")
rows <- svydesign(~1, weights = ~weight, data = rows)
print(confint(svyciprop(~positive, subset(rows, !ill), method = "beta")))
totals <- svytotal(~ I(1 * ill) + I(1 * !ill) + I(ill * positive) + I((!ill) * positive), rows)
names(totals) <- c("ill", "well", "found", "false")
dimnames(attr(totals, "var")) <- list(names(totals), names(totals))
print(svycontrast(totals, list(
  ppv = quote(0.01 * found / ill / (0.01 * found / ill + 0.99 * false / well)),
  lr_positive = quote(found / ill / (false / well))
)), digits = 12)
print(SE(svycontrast(totals, list(
  ppv = quote(0.01 * found / ill / (0.01 * found / ill + 0.99 * false / well)),
  lr_positive = quote(found / ill / (false / well))
))))
