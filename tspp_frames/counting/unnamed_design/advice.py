"""Sentences that offer `verified_by` or `cluster`, but only where the other roles allow it."""

from __future__ import annotations

from collections.abc import Hashable

from tspp_frames.counting.roles import Roles


def on_unverified(roles: Roles) -> str:
    """For subjects who have no disease."""
    if_so = "If those subjects did not get the reference standard,"
    if roles.weight is not None:
        return (
            f"{if_so} there is no method here that allows for both that and weights. If the "
            "weights only make up for it, use verified_by= in their place."
        )
    if roles.cluster is not None:
        return f"{if_so} there is no method here that allows for both that and clusters."
    # A threshold that is set on the controls came after they were verified.
    has_result = roles.score is None or roles.threshold is not None
    what, name = ("what", "readout") if has_result else ("the column of the result that", "...")
    return (
        f'{if_so} name {what} decided who did, as in df.tspp(verified_by="{name}")'
        f"{without_total(roles)}."
    )


def on_repeats(name: Hashable, roles: Roles, *, is_subject: bool) -> str:
    """For a column of IDs that repeat."""
    if_so = "If a subject has several results of one test, as for lesions or visits,"
    if roles.verified_by:
        return f"{if_so} there is no method here that allows for both that and verified_by=."
    if roles.cluster is not None:
        return f"{if_so} and they are all in one cluster, use df.tspp(subject=None)."
    # A column called subject gives way to any role that names it.
    unset = " in place of subject=" * (is_subject and bool(roles.given("subject")))
    return f"{if_so} use df.tspp(cluster={quoted(name)}){unset}{without_total(roles)}."


def without_total(roles: Roles) -> str:
    """The end of advice to use a role that does not go with `total`."""
    return ", with a row for each result and no total=" * (roles.total is not None)


def quoted(name: Hashable) -> str:
    return f'"{name}"' if isinstance(name, str) else str(name)
