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

# A workspace with one data frame among the other things that people keep.
trial <- data.frame(ill = c(0, 1, 1, 0), score = c(1, 2.5, 1.2, NA), site = c("\u00c9vry?", "a b", NA, "c"))
fit <- glm(ill ~ score, binomial, trial)
twice <- compiler::cmpfun(function(x, ...) { for (i in 1:2) x <- x + sum(x, ...); x })
others <- list(
  mean, sum, as.raw(1:3), 1i, quote(a), expression(a + b), new.env(), new("externalptr"), 1:1e9,
  ecdf(1:3), setClass("Site", representation(name = "character"))(name = "A"),
  as.formula(paste("~", paste(rep("x", 1500), collapse = "+"))), as.pairlist(rep(1, 1500))
)
by_site <- table(trial$site)
kept <- c("fit", "twice", "others", "by_site", "trial")
save(list = kept, file = "r_workspace.RData", compress = "xz")
others <- others[1:8]
save(list = kept[-1], file = "r_workspace_2.RData", version = 2, compress = "bzip2")
save(list = kept[-1], file = "r_workspace_text.RData", ascii = TRUE, compress = "gzip")
saveRDS(lm(ill ~ score, trial), "r_model.rds")

# The next part needs the packages haven, bit64 and lubridate.
odd <- data.frame(
  id = as.character(99999L + 0:2), dose = as.character(c(1e5, NA, 0.1 + 0.2)),
  sorted = sort(c(3, 1, 2)), long = bit64::as.integer64(c("9007199254740993", NA, "-1")),
  site = addNA(factor(c("A", NA, "B"))), days = as.difftime(c(9, NA, 2), units = "days"),
  open = as.Date(c("9999-12-31", "0001-01-01", NA)), never = .Date(c(Inf, -Inf, 0.5)),
  zoned = .POSIXct(c(0, NA, 0), "Nowhere")
)
odd$clock <- strptime(c("2020-02-29 10:11", NA, "1950-01-01 00:00"), "%F %R", "UTC")
odd$scaled <- scale(1:3)
odd$m <- cbind(p = 1:3, q = 4:6)
odd$inner <- data.frame(u = c("a", "b", "c"))
odd$single <- list("a", NULL, "c")
odd$genes <- list(1, 2:3, NULL)
labels <- data.frame(
  letter = haven::labelled(c("L", "H", ""), c(Low = "L", High = "H")),
  tagged = haven::labelled(c(0, haven::tagged_na("a", "b")), c(No = 0, Invalid = haven::tagged_na("a"))),
  age = haven::labelled(c(61, haven::tagged_na("r"), 70), c(Refused = haven::tagged_na("r"))),
  rating = haven::labelled_spss(c(2L, 9L, 8L), c(Low = 1L, High = 2L, Unread = 9L), na_range = c(8, 9))
)
period <- data.frame(id = 1:2, wait = lubridate::days(1:2))
cells <- as.data.frame(as.table(array(1:12, c(2, 2, 3), c(dimnames(counts), list(site = 1:3)))))
tables <- list(
  plain = table(rep(c("Control", "Lung"), c(3, 2)), c("Negative", "Negative", "Lung", "Lung", "Lung")),
  crossed = xtabs(Freq ~ disease + readout, cells),
  flat = ftable(xtabs(Freq ~ ., cells), row.vars = c(3, 1)),
  blanks = table(c("Control", "Lung", "Lung"), c("Negative", "Lung", NA), useNA = "ifany")
)
save(odd, labels, period, tables, file = "r_columns.RData")
saveRDS(data.frame(disease = "P\xb3uca"), "r_unmarked.rds", version = 2)
