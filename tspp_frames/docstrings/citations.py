"""The sources of the methods. The docstrings' references and the bibliography come from here."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Citation:
    short: str
    """As running text cites it."""
    citation: str
    doi: str | None
    gives: str
    """What the package takes from it."""

    def __str__(self) -> str:
        return self.citation + (f" https://doi.org/{self.doi}" if self.doi else "")


CITATIONS = {
    "Begg": Citation(
        "Begg and Greenes (1983)",
        "Begg CB, Greenes RA (1983). Assessment of diagnostic tests when disease verification is "
        "subject to selection bias. Biometrics 39:207–215.",
        "10.2307/2530820",
        "The correction for partial verification",
    ),
    "DeLong": Citation(
        "DeLong et al. (1988)",
        "DeLong ER, DeLong DM, Clarke-Pearson DL (1988). Comparing the areas under two or more "
        "correlated receiver operating characteristic curves: a nonparametric approach. "
        "Biometrics 44:837–845.",
        None,
        "The variance of an area under the ROC curve, and the test of two areas",
    ),
    "DiRienzo": Citation(
        "DiRienzo et al. (2025)",
        "DiRienzo AG, Massaad E, Ashrafian H (2025). Tissue-specific predictive performance: a "
        "unified estimation and inference framework for multi-category screening tests.",
        "10.48550/arXiv.2505.21482",
        "The framework: each disease's accuracy, each readout's predictive values, their "
        "intervals, and the adjustment for sparse counts",
    ),
    "Hillis": Citation(
        "Hillis (2007)",
        "Hillis SL (2007). A comparison of denominator degrees of freedom methods for multiple "
        "observer ROC analysis. Statistics in Medicine 26:596–619.",
        None,
        "The degrees of freedom with random readers",
    ),
    "Katki": Citation(
        "Katki and Schiffman",
        "Katki HA, Schiffman M. A risk stratification approach for improved interpretation of "
        "diagnostic accuracy statistics. Manuscript.",
        None,
        "Mean risk stratification and the number needed to test",
    ),
    "KatkiVerification": Citation(
        "Katki et al. (2012)",
        "Katki HA, Li Y, Edelstein DW, Castle PE (2012). Estimating the agreement and diagnostic "
        "accuracy of two diagnostic tests when one test is conducted on only a subsample of "
        "specimens. Statistics in Medicine 31.",
        "10.1002/sim.4422",
        "Partial verification with strata and many categories",
    ),
    "Koopman": Citation(
        "Koopman (1984)",
        "Koopman PAR (1984). Confidence intervals for the ratio of two binomial proportions. "
        "Biometrics 40:513–517.",
        "10.2307/2531405",
        "The score interval of an independent ratio",
    ),
    "Korn": Citation(
        "Korn and Graubard (1998)",
        "Korn EL, Graubard BI (1998). Confidence intervals for proportions with small expected "
        "number of positive counts estimated from survey data. Survey Methodology.",
        None,
        "The interval of a weighted or clustered proportion",
    ),
    "Lang": Citation(
        "Lang (2008)",
        "Lang JB (2008). Score and profile likelihood confidence intervals for contingency table "
        "parameters. Statistics in Medicine 27:5975–5990.",
        "10.1002/sim.3391",
        "Score intervals in general",
    ),
    "Lange": Citation(
        "Lange and Brunner (2013)",
        "Lange K, Brunner E (2013). Analysis of predictive values based on individual risk "
        "factors in multi-modality trials. Diagnostics 3:192–209.",
        "10.3390/diagnostics3010192",
        "Comparisons and means of tests and readers, and an estimated prevalence",
    ),
    "Liu": Citation(
        "Liu et al. (2020)",
        "Liu M, Oxnard G, Klein E, Swanton C, Seiden M, on behalf of the CCGA Consortium (2020). "
        "Sensitive and specific multi-cancer detection and localization using methylation "
        "signatures in cell-free DNA. Annals of Oncology 31:745–759.",
        None,
        "The counts of the data set liu2020, as DiRienzo et al. tabulate them",
    ),
    "Mercaldo": Citation(
        "Mercaldo et al. (2007)",
        "Mercaldo ND, Lau KF, Zhou XH (2007). Confidence intervals for predictive values with an "
        "emphasis to case-control studies. Statistics in Medicine 26:2170–2183.",
        None,
        "The logit limits of predictive values in a case-control study",
    ),
    "Miettinen": Citation(
        "Miettinen and Nurminen (1985)",
        "Miettinen O, Nurminen M (1985). Comparative analysis of two rates. Statistics in "
        "Medicine 4:213–226.",
        "10.1002/sim.4780040211",
        "The score interval of an independent difference",
    ),
    "Newcombe": Citation(
        "Newcombe (1998)",
        "Newcombe RG (1998). Interval estimation for the difference between independent "
        "proportions: comparison of eleven methods. Statistics in Medicine 17:873–890.",
        None,
        "The interval of an independent difference from Wilson's limits",
    ),
    "Obuchowski": Citation(
        "Obuchowski (1997)",
        "Obuchowski NA (1997). Nonparametric analysis of clustered ROC curve data. Biometrics "
        "53:567–578.",
        "10.2307/2533958",
        "The variance of an area with clusters",
    ),
    "ObuchowskiRockette": Citation(
        "Obuchowski and Rockette (1995)",
        "Obuchowski NA, Rockette HE (1995). Hypothesis testing of diagnostic accuracy for "
        "multiple readers and multiple tests. Communications in Statistics: Simulation and "
        "Computation 24:285–308.",
        None,
        "Readers as a random sample",
    ),
    "Surveillance": Citation(
        "the study of liver cancer screening",
        "The supplement to: Evaluating screening approaches for hepatocellular carcinoma in a "
        "cohort of HCV related cirrhosis patients from the Veteran's Affairs Health Care System. "
        "BMC Medical Research Methodology.",
        "10.1186/s12874-017-0458-6",
        "The measures, models and validation of repeated screening",
    ),
    "Tang": Citation(
        "Tang et al. (2003)",
        "Tang NS, Tang ML, Chan ISF (2003). On tests of equivalence via non-unity relative risk "
        "for matched-pair design. Statistics in Medicine 22:1217–1233.",
        "10.1002/sim.1213",
        "The score interval of a paired ratio",
    ),
    "Tango": Citation(
        "Tango (1998)",
        "Tango T (1998). Equivalence test and confidence interval for the difference in "
        "proportions for the paired-sample design. Statistics in Medicine 17:891–908.",
        None,
        "The score interval of a paired difference",
    ),
    "Wilson": Citation(
        "Wilson (1927)",
        "Wilson EB (1927). Probable inference, the law of succession, and statistical inference. "
        "Journal of the American Statistical Association 22:209–212.",
        "10.1080/01621459.1927.10502953",
        "The score interval of one proportion",
    ),
    "Zou": Citation(
        "Zou and Donner (2008)",
        "Zou GY, Donner A (2008). Construction of confidence limits about effect measures: a "
        "general approach. Statistics in Medicine 27:1693–1702.",
        "10.1002/sim.3095",
        "MOVER, the method of variance estimates recovery",
    ),
}
