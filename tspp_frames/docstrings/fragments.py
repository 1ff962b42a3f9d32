"""The parameters and result columns that several docstrings describe, each written once."""

_OF_STUDIES = {
    "incidence": """
incidence : float, list of float, dict, Series, DataFrame or "observed"
    How common the diseases are in the population that will be tested, as a proportion: 1.3% is
    0.013. One number is for all diseases together, which keep the study's mix, and a list gives
    results for each of its numbers. A dict or a Series gives each disease's own. A table has a
    column `incidence` or `per_100k`, or the columns `cases` and `population`, which make it an
    estimate whose error enters the interval. Its other columns are keys, such as the disease,
    the stage or an age band. `"observed"` says that the study is a cohort, and uses its own cases.
""",
    "conf_level": """
conf_level : float, default 0.95
    The level of the two-sided intervals.
""",
    "rate_method": """
conf_method : str, optional
    By default `"mid-p"` (the exact mid-P interval) for the controls, and `"logit"` for the cases.
    Mid-P replaces the logit at 0 or 1, and in the two rates of origins wherever there are under
    ten events or non-events. You can name either, `"clopper-pearson"`, `"jeffreys"`, or
    `"wilson"`, which is also called `"score"`. A mean over levels takes `"logit"`, `"wald"`,
    `"score"` and `"mover"`. With weights, clusters or partial verification the choices are
    `"beta"`, `"korn-graubard"`, `"logit"` and `"wald"`.
""",
    "share_method": """
conf_method : str, optional
    By default `"logit"`, from the delta method's standard error. You can name `"mover"` (the
    method of variance estimates recovery, which holds on few counts), `"wald"`, `"logit-t"` and
    `"wald-t"` with Student's t, or `"score"`. The score interval needs a fixed incidence and uses
    unadjusted counts, so on sparse counts it changes the estimate too. A cohort also takes the
    methods of a proportion, such as `"clopper-pearson"`. A mean over levels takes only `"logit"`,
    `"wald"` and `"mover"`. With weights, clusters or partial verification the choices are the same
    three, and `"mover"` is the default; a cohort then has `"beta"` or `"korn-graubard"`.
""",
    "mixed_method": """
conf_method : str, optional
    Proportions take the methods of `intrinsic_accuracy`, such as `"clopper-pearson"`. Rows that
    use the incidence take those of `pvp`, such as `"mover"`. Both take `"score"`, which uses
    unadjusted counts. A row that does not take the named method keeps its default, and the column
    `conf_method` shows what each row has. A method that no row takes is refused. With weights,
    clusters or partial verification, that includes `"score"`; proportions then have `"beta"`, or
    `"korn-graubard"` with clusters alone.
""",
    "sparse_warning": """
A readout's predictive values have by default the logit interval of DiRienzo et al., so that
their tables reproduce. With fewer than five false positives for a readout it is often far too
narrow, and the row's note says so. Ask for `conf_method="mover"` there.
""",
    "adjust": """
adjust : {"auto", True, False, "all"}, default "auto"
    The adjustment for sparse counts, which adds ½ to the controls' count of each readout. `"auto"`
    makes it where a positive readout has fewer than five controls, but never for a quantity that
    pools the readouts. `"all"` adjusts the cases too. It needs an incidence that is not
    `"observed"`. `conf_method="score"` turns it off.
""",
    "unbiased": """
unbiased : bool, default False
    Whether to correct each disease's rates for the chance that a study of this size has no case of
    it, as DiRienzo et al. do. It matters only for a disease with a handful of cases. It is refused
    for pooled rates, a cohort's predictive values, a mean over levels and a sampling design.
""",
    "ddof": """
ddof : {0, 1}, default 0
    With 1, variances have the divisor n − 1 in place of n. It is refused for a mean over levels
    and a sampling design.
""",
    "top": """
top : {1, 2}, default 1
    With 2, a right second choice of origin counts as right. Name the second choices first, as in
    `df.tspp(second="...")`, or give `origin_scores` there. It does not go with an incidence.
""",
    "over": """
over : str or list of str, optional
    Keys to average over. A key of `groupby`, such as the reader, gives the mean of its levels.
""",
    "over_incidence": """
over : str or list of str, optional
    Keys to average over. One that only the incidence table has is pooled by population. One that
    `groupby` has too is standardised to the population, though plain rates keep the study's mix.
    One that only `groupby` has, such as the reader, gives the mean of its levels.
""",
    "random": """
random : bool, default False
    Whether the levels of `over` are a random sample, so that the interval is about new readers
    too. It adds the column `df`. The methods are then `"obuchowski-rockette"` and `"mover"`.
""",
    "goals": """
at_least, at_most : float or dict, optional
    Goals: one number for every row, or a dict from a row's measure, disease or readout. They add
    a column of their own name; `goal_met`, which says whether the whole interval lies beyond the
    goal; and `p_goal`, the one-sided p-value. A 95% interval so tests one-sidedly at 2.5%.
""",
    "columns": """
The columns are those of any `groupby`; those that name the row, such as `disease`; and `measure`,
`estimate`, `std_error`, `conf_low`, `conf_high`, `conf_level`, `conf_method`, `events`, `total`
and `note`. Values are unrounded,
and are not percentages. `events` and `total` count the subjects behind a simple proportion, so
with weights the estimate is not their ratio. What can't be estimated is NaN, and `note` gives
the reason, with any caution.
""",
    "bounds": """
min_benefit, max_cost : float, default 0.5
    The target region. The defaults are only the example of DiRienzo et al.
""",
    "compared": """
measure : str, default "intrinsic_accuracy"
    `"intrinsic_accuracy"`, `"crude_sensitivity"`, `"false_negative_rate"`,
    `"false_positive_rate"`, `"origin_accuracy"`, `"wrong_origin_rate"` or `"overall"`. With an
    incidence, also `"pvp"`, `"pvn"` or `"mrs"` (mean risk stratification). With a score, also
    `"auc"` or `"roc"`.
""",
    "scale": """
scale : {"identity", "log", "logit"}, default "identity"
    The scale on which levels are compared. With `"log"` a difference is a log ratio, such as that
    of a relative sensitivity, and with `"logit"` it is a log odds ratio.
""",
    "compared_specificity": """
specificity : float or list of float, optional
    For `measure="roc"`, the specificity at which the sensitivities are compared. For `"auc"`, that
    at which a partial area starts.
""",
    "label_roles": """
control, negative : label, list of labels or None, optional
    The disease label of the controls, and the readout that means a negative result. By default
    they are recognised from a short list, such as Control and Negative. None says that there is
    no such label.
targets : dict, optional
    `{disease: readout}`: the readout that is right for a disease. By default it is the readout of
    the same name.
""",
    "exclude": """
exclude : label or list of labels, optional
    Readouts to leave out, such as `"QC fail"`, or words in place of a score. A note counts them.
""",
}

_OF_PLOTS = {
    "ax": """
ax : matplotlib.axes.Axes, optional
    The axes to draw on. By default they are those of a new figure.
""",
    "axes": """
matplotlib.axes.Axes
    The axes that were drawn on. `ax.figure.savefig(path)` saves the plot.
""",
}

_OF_SIMULATIONS = {
    "sizes": """
n_controls, n_cases : int
    The size of the study. Its cases are drawn from the scenario's case mix.
""",
    "seed": """
seed : int or numpy.random.Generator, optional
    The same seed gives the same draws.
""",
    "progress": """
progress : bool, default True
    Whether a run of more than two seconds shows a progress bar.
""",
}

_OF_SCREENS = {
    "scores": """
scores : str, Series, list or dict
    A column, a Series on the frame's index, a list of those, or `{name: score}`. A screen is
    positive if its score is above the threshold.
""",
    "cutoff": """
fpr : float, optional
    Sets the lowest threshold at which the false-positive rate is at most this.
threshold : float or dict, optional
    Instead, the threshold itself, or `{name: threshold}`. A True/False score needs neither.
""",
    "window": """
within, lead : float, Timedelta or list, optional
    The window runs from `within` to `lead` before the diagnosis, both edges included. By default
    it is all the time up to the diagnosis. Lists give each of their combinations.
""",
    "screen_columns": """
The columns are any group keys, `score`, `within`, `lead`, those of every result from `measure`
to `note`, and `threshold`.
""",
    "screening": """
screening : Screening
    The screens, from `df.tspp.screening(...)` or its `split`, without groups.
""",
}

FRAGMENTS = _OF_STUDIES | _OF_PLOTS | _OF_SIMULATIONS | _OF_SCREENS
