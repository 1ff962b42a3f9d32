"""What a report says of how its subjects and readers were sampled."""

from __future__ import annotations

from collections.abc import Iterator

from tspp_frames.errors import plural
from tspp_frames.measures.wording import sampling as say
from tspp_frames.render import names, numbers
from tspp_frames.report.scope import Scope

NOTES = (say.WEIGHTED, say.CLUSTERED, say.VERIFIED)
"""A report has `how_sampled` in their place."""
_NO_FRACTIONS = "The estimates are weighted, so none is shown with n/N."


def how_sampled(scope: Scope) -> Iterator[str]:
    """For the first page. A simple sample needs no word."""
    if (rows := scope.counts.sampling) is None:
        return
    if rows.weight_column is not None:
        yield (
            f"The subjects are a sample with unequal chances, and each is weighted by the column "
            f"“{names.label(rows.weight_column)}”. {_NO_FRACTIONS}"
        )
    if (verification := rows.verification) is not None and unverified(scope):
        has_subjects = verification.subjects > 0
        shares = verification.verified[has_subjects] / verification.subjects[has_subjects]
        low, high = (numbers.percentage(share) for share in (shares.min(), shares.max()))
        how_many = f"{low}%" if low == high else f"{low}% to {high}%"
        by = names.series(map(names.key, verification.by))
        yield (
            f"By {by}, {how_many} of the subjects had the reference standard. The others are "
            f"taken to be like the verified of the same {by}. {_NO_FRACTIONS}"
        )
    if rows.cluster_column is not None:
        yield (
            f"Rows with the same {names.key(rows.cluster_column)} are a cluster, and are not "
            "independent. Each row counts as a subject, and the intervals allow for the clusters."
        )


def how_averaged(scope: Scope) -> Iterator[str]:
    if not scope.averaged:
        return
    over = names.series(map(names.key, scope.averaged))
    yield f"Estimates are means over {over}, with equal weights. " + (
        f"The intervals take each {over} as drawn at random, so they also speak of others like "
        "them."
        if scope.request.random
        else f"The intervals take each {over} as fixed, so they say nothing of others outside the "
        "study."
    )


def variances(scope: Scope) -> Iterator[str]:
    """For the methods section."""
    if (rows := scope.counts.sampling) is None:
        return
    if rows.verification is not None:
        yield (
            "Partial verification is corrected as by Begg and Greenes (1983), and the variances "
            "allow for the verified shares being estimated."
        )
        return
    unit = "subjects" if rows.cluster_column is None else "clusters"
    yield f"Variances are by linearisation, with {unit} as the units of a sample with replacement."


def unverified(scope: Scope) -> int:
    """The number of results with no reference standard."""
    left = scope.counts.left_out.total()
    return 0 if left.unverified is None else int(left.unverified[0])


def on_counts(scope: Scope) -> list[str]:
    """The note of a table or figure of plain counts, where those give no estimates."""
    if not scope.is_weighted:
        return []
    whom = "the verified alone" if unverified(scope) else "the sample, without its weights"
    return [f"These are counts of {whom}, so their ratios are not the study's estimates."]


def who_was_unverified(scope: Scope, unit: str) -> list[str]:
    if not (number := unverified(scope)):
        return []
    return [f"It also allows for {plural(number, unit)} with no reference standard."]
