"""Two small studies, and a share of each kind with the conditions that define it."""

from tests.helpers import row
from tests.limits.populations import (
    given_readout,
    study,
    two_by_two,
)

# The samples are small, so that t is far from normal and P(n = 0) matters.
TABLE = {"Control": (31, 5, 6), "A": (4, 9, 2), "B": (1, 1, 2)}
BY_DISEASE = {"A": 0.1, "B": 0.05}
STAGED = {
    "Control": (31, 5, 6),
    ("A", "I"): (7, 4, 1),
    ("A", "II"): (2, 10, 1),
    ("B", "I"): (5, 2, 4),
    ("B", "II"): (1, 1, 3),
}
BY_STAGE = {"I": 0.12, "II": 0.04}
BY_BOTH = {("A", "I"): 0.08, ("A", "II"): 0.02, ("B", "I"): 0.04, ("B", "II"): 0.06}

a, b, c, d = two_by_two("Any")
own_a, own_b, own_c, own_d = two_by_two("A")


def is_right(cell):
    return cell.readout == cell.disease


def is_wrong(cell):
    return cell.readout not in ("Negative", cell.disease)


OF_A_READOUT = [
    ("pvp", {"readout": "A"}, given_readout("A", "A")),
    ("pvp", {"readout": "B"}, given_readout("B", "B")),
    ("pvn", {"readout": "Negative"}, given_readout("Control", "Negative")),
    ("pvn", {"readout": "A"}, given_readout("Control", "A")),
    ("differential", {"readout": "A", "disease": "B"}, given_readout("B", "A")),
    ("overall", {"measure": "ppv"}, (a, c)),
    ("overall", {"measure": "npv"}, (d, b)),
    ("overall", {"measure": "pvp"}, (is_right, is_wrong)),
    ("one_vs_rest", {"readout": "A", "measure": "npv"}, (own_d, own_b)),
    ("cost_benefit", {"disease": "A", "measure": "cost"}, (own_c, own_a)),
]
OF_A_DISEASE = [
    ("one_vs_rest", {"readout": "A", "measure": "sensitivity"}, (own_a, own_b)),
    ("one_vs_rest", {"readout": "A", "measure": "specificity"}, (own_d, own_c)),
    ("one_vs_rest", {"readout": "Any", "measure": "sensitivity"}, (a, b)),
]
OF_EVERYONE = [
    ("readout_distribution", {"readout": "B"}, [lambda cell: cell.readout == "B"]),
    ("one_vs_rest", {"readout": "Any", "measure": "positivity"}, [lambda x: a(x) or c(x)]),
]
SHARES = OF_A_READOUT + OF_A_DISEASE + OF_EVERYONE


def rows_of(shares, table, incidence, **options):
    """Each share's row of the package's result, and its conditions."""
    counted = study(table)
    measures = {measure for measure, _, _ in shares}
    results = {measure: getattr(counted, measure)(incidence, **options) for measure in measures}
    return [(row(results[measure], **keys), conditions) for measure, keys, conditions in shares]
