# Writes the R files that the tests read, with simulated subjects: Rscript r_objects.R
subjects <- data.frame(
  id = 1:4,
  disease = c("Control", "C\u00f4lon ", NA, "Lung"),
  readout = factor(c("Negative", "Lung", NA, "Lung"), c("Negative", "Lung", "Kidney")),
  stage = ordered(c(NA, "Regional", NA, "Localized"), c("Localized", "Regional", "Distant")),
  age = c(61L, NA, 70L, 55L),
  score = c(0.25, NA, 0.5, 1),
  detected = c(FALSE, TRUE, NA, TRUE),
  drawn = as.Date(c("2020-01-31", NA, "2020-03-01", "2021-12-24")),
  received = as.POSIXct(c("2020-01-31 09:30", NA, NA, NA), tz = "UTC")
)
subjects$sex <- structure(
  c(2, 1, 1, 9), labels = c(Male = 1, Female = 2, Refused = 9),
  class = c("haven_labelled", "vctrs_vctr", "double")
)
class(subjects) <- c("tbl_df", "tbl", "data.frame")
saveRDS(subjects, "r_subjects.rds")

counts <- as.table(matrix(c(90L, 3L, 2L, 7L), 2, dimnames = list(
  disease = c("Control", "Lung"), readout = c("Negative", "Lung")
)))
named_rows <- as.data.frame.matrix(counts)
by_sex <- as.table(array(1:8, c(2, 2, 2), c(dimnames(counts), list(sex = c("F", "M")))))
cutoff <- 0.5
save(counts, named_rows, by_sex, cutoff, file = "r_tables.RData")
