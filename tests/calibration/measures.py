"""Every measure of the catalogue, by its default interval and by mover, in every design."""

import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np

from tests.calibration import figures
from tests.calibration.figures import Figure, confirmed, covers
from tests.calibration.truths import true_values
from tests.calibration.worlds import FORMS, World
from tspp_frames.inference.estimate import interval_of
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.estimators.proportion import ProportionEstimator
from tspp_frames.measures.interval_rules import POPULATION_METHODS, PROPORTION_METHODS
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import estimates as say

OF_COUNTS = {name: measure for name, measure in MEASURES.items() if not measure.of_scores}
CALIBRATED = set(OF_COUNTS)
IN_PAPER = {
    *("intrinsic_accuracy", "false_negative_rate", "crude_sensitivity", "classification_rates"),
    *("false_positive_rate", "pvp", "pvn", "readout_distribution", "summary", "cost_benefit"),
}
_POINTS_TO_MOVER = (say.SPARSE, say.SMALL_COUNTS, say.FEW_EVENTS)
_FEWEST_ESTIMATES = 0.2
"""A row that has an estimate in a smaller share of the replicates is not scored."""


@dataclass(frozen=True)
class Study:
    sizes: tuple
    specificity: float
    readouts: int
    form: str

    def __str__(self):
        controls, cases = self.sizes
        return (
            f"{controls:,}/{cases:,}, {self.specificity:.1%}, {self.readouts} readouts, {self.form}"
        )

    @property
    def is_largest(self):
        return (self.sizes, self.specificity) == (figures.SIZES[-1], figures.SPECIFICITIES[0])

    def world(self, staged):
        world = World.of(self.form, self.specificity, self.readouts, self.sizes)
        return world if staged or "stage" in FORMS[self.form] else world.unstaged()


def calibrate(study, name, method, by_stage, replicates):
    """The figures of one measure, a figure for each of the quantities that it gives."""
    world, analysis = _drawn(study, by_stage, replicates)
    settings = Settings(conf_method=method)
    analysis = replace(analysis, settings=settings, readout=some_readouts(world))
    scores = {}
    for block in _some_blocks(name, analysis):
        found = interval_of(block.alone())
        truth = true_values(world, block, *found.interval.estimate.shape[1:])
        in_paper = name in IN_PAPER and study.form not in ("cohort", "standardised")
        in_paper |= name in IN_PAPER and isinstance(block, ProportionEstimator)
        excused = in_paper and (
            method is None or (isinstance(block, ProportionEstimator) and method == "mover")
        )
        scores.setdefault((block.measure, excused), []).append(_score(found, truth))
    for (measure, excused), parts in scores.items():
        values, unsaid = np.concatenate(parts, axis=1)
        label = name if measure == name else f"{name}: {measure}"
        figure = functools.partial(
            Figure, label + ", by stage" * by_stage, method or "default", str(study)
        )
        if excused:
            yield figure(figures.MISSES_UNSAID, 1 - unsaid.min())
            yield figure(figures.COVERS_BY_PAPER, values.min())
        elif len(values):
            yield figure(figures.COVERS, values.min())
            # What the incidence alone fixes is always covered.
            if study.is_largest and not by_stage and values.min() < 1 and method in (None, "mover"):
                yield figure(figures.COVERS_ON_AVERAGE, values.mean())


@functools.lru_cache(3)
def _drawn(study, by_stage, replicates):
    world, rng = study.world(by_stage), np.random.default_rng(replicates)
    counts = world.counts(world.draw(rng, study.sizes, replicates), {"run": replicates}, by_stage)
    return world, world.analysis(counts, Settings(), rng, replicates)


def some_readouts(world):
    """Negative, and those of the commonest, rarest, least detected and most detected diseases."""
    missed = world.rates[0, 1, 1:-1, 0]
    return sorted({0, 1, len(missed), 1 + missed.argmax(), 1 + missed.argmin()})


def _some_blocks(name, analysis):
    blocks = MEASURES[name].estimators(analysis)
    # The control, the commonest disease, the rarest and the untargeted.
    if name == "differential":
        return [blocks[j] for j in sorted({0, 1, len(blocks) - 2, len(blocks) - 1})]
    if name in ("summary", "cost_benefit"):  # Their other rows are measures of their own.
        return blocks[-1:]
    is_share = [not isinstance(block, ProportionEstimator) for block in blocks]
    only_shares = analysis.settings.conf_method in set(POPULATION_METHODS) - set(PROPORTION_METHODS)
    return list(itertools.compress(blocks, is_share)) if only_shares else blocks


def _score(found, truth):
    """Each row's share of its estimates that hold the truth; and that do, or point to mover."""
    interval = found.interval
    good, known = covers(interval.low, interval.high, truth), ~np.isnan(interval.estimate)
    warned = good.copy()
    for notes in found.notes:
        for code, note in enumerate(notes.choices):
            warned |= (note is not None and note.kind in _POINTS_TO_MOVER) & (notes.codes == code)
    scored = (known.mean(axis=0) >= _FEWEST_ESTIMATES) & ~np.isnan(truth)
    return [
        (hits & known).sum(axis=0)[scored] / known.sum(axis=0)[scored] for hits in (good, warned)
    ]


def tasks(study):
    """What there is to simulate in one design: (measure, method, whether by stage)."""
    for name, measure in OF_COUNTS.items():
        if measure.incidence == "never":
            if study.form == "overall":
                stages = (False,) if measure.stage == "never" else (False, True)
                yield from ((name, None, by_stage) for by_stage in stages)
        elif name not in ("summary", "cost_benefit") or study.readouts == 2:
            stages = (False, True) if measure.stage_parts else (False,)
            # In small studies the other measures' default is mover already.
            both = name in IN_PAPER or study.sizes in figures.SIZES[2:] or study.readouts == 2
            yield from itertools.product([name], (None, "mover")[: 1 + both], stages)


def job(study, chosen=None, replicates=figures.REPLICATES):
    runs = [functools.partial(calibrate, study, *task) for task in chosen or tasks(study)]
    return [figure for run in runs for figure in confirmed(run, replicates)]


def other_methods():
    """The methods that must be asked for promise nothing on sparse counts, only on ample ones."""
    study = Study(figures.SIZES[-1], 0.98, 2, "overall")
    chosen = [("intrinsic_accuracy", method, False) for method in PROPORTION_METHODS]
    chosen += [("pvp", method, False) for method in POPULATION_METHODS if method != "mover"]
    estimated = [(name, "wald-t", False) for name in ("pvp", "risk_stratification")]
    return job(study, chosen) + job(replace(study, form="estimated"), estimated)


GRID = [
    Study(*design)
    for design in itertools.product(figures.SIZES, figures.SPECIFICITIES, figures.READOUTS, FORMS)
]
JOBS = [*(functools.partial(job, study) for study in GRID), other_methods]
_POOLED = [("overall", None, False), ("pvp", None, False), ("pvp", "mover", False)]
CORNERS = [
    functools.partial(job, Study((200, 150), 0.995, 2, "overall")),
    functools.partial(job, Study((610, 654), 0.98, 2, "cohort")),
    functools.partial(job, Study((1254, 2823), 0.999, 20, "overall"), _POOLED),
    functools.partial(job, Study((610, 654), 0.995, 10, "standardised"), _POOLED[:2]),
    functools.partial(job, Study((200, 150), 0.98, 10, "by disease and stage"), _POOLED[:1]),
    functools.partial(
        job, Study((200, 150), 0.999, 2, "by disease and stage"), [("pvp", "mover", True)]
    ),
]
