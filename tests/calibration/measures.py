"""Every measure of the catalogue, by its default interval and by mover, in every design."""

import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np

from tests.calibration import figures
from tests.calibration.figures import confirmed, covers
from tests.calibration.scoring import Scorer
from tests.calibration.truths import true_values
from tests.calibration.worlds import FORMS, World
from tspp_frames.inference.estimate import interval_of
from tspp_frames.inference.interval_choice import choose_interval
from tspp_frames.labels.vocabulary import ANY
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
_CAUTIONS = (say.SPARSE, say.SMALL_COUNTS, say.FEW_EVENTS)
_DIFFERENTIAL = ("control", "commonest", "rarest", "untargeted")


@dataclass(frozen=True)
class Study:
    sizes: tuple
    specificity: float
    readouts: int
    form: str
    level: float = 0.95

    def __str__(self):
        controls, cases = self.sizes
        design = f"{controls:,}/{cases:,}, {self.specificity:.1%}, {self.readouts} readouts"
        return f"{design}, {self.form}" + f", at {self.level:.0%}" * (self.level != 0.95)

    @property
    def is_largest(self):
        largest = (figures.SIZES[-1], figures.SPECIFICITIES[0], 0.95)
        return (self.sizes, self.specificity, self.level) == largest

    def world(self, staged):
        world = World.of(self.form, self.specificity, self.readouts, self.sizes)
        return world if staged or "stage" in FORMS[self.form] else world.unstaged()


def calibrate(study, name, method, by_stage, replicates, wanted=None):
    """The figures of one measure, for each of the quantities that it gives."""
    world, analysis = _drawn(study, by_stage, replicates)
    settings = Settings(study.level, method)
    analysis = replace(analysis, settings=settings, readout=some_readouts(world))
    for position, block in enumerate(_some_blocks(name, analysis)):
        label = name if block.measure == name else f"{name}: {block.measure}"
        if block.rows.get("readout") == [ANY]:
            label += ", any positive"
        elif name == "differential":
            label += f", {_DIFFERENTIAL[position]}"
        label += ", by stage" * by_stage
        scorer = Scorer(label, method or "default", str(study), study.level)
        if wanted is None or (scorer.measure, scorer.method) in wanted:
            yield from _figures(scorer, study, world, name, block)


def _figures(scorer, study, world, name, block):
    method, alone = block.analysis.settings.conf_method, block.alone()
    found = interval_of(alone)
    truth = true_values(world, block, *found.interval.estimate.shape[1:]).ravel()
    ours = _limits(found)
    covered, known = covers(*ours, truth), ~np.isnan(_flat(found.interval.estimate) + truth)
    is_rate = isinstance(block, ProportionEstimator)
    in_paper = name in IN_PAPER and (is_rate or study.form not in ("cohort", "standardised"))
    if in_paper and (method is None or (is_rate and method == "mover")):
        yield from scorer.share(figures.MISSES_UNSAID, ~covered & ~_cautioned(found), known)
        yield from scorer.share(figures.COVERS_BY_PAPER, covered, known)
        return
    yield from scorer.share(figures.COVERS, covered, known)
    if study.is_largest and block.analysis.counts.stage_key is None and method in (None, "mover"):
        yield from scorer.average(covered, known)
    if method is None:
        settings = Settings(study.level, _usual_method(alone, study))
        usual = _limits(choose_interval(alone, alone.rule, settings))
        yield from scorer.against_usual_of(block.measure, ours, usual, truth)


def _usual_method(block, study):
    """Wilson's, Koopman's for what a likelihood ratio fixes, and otherwise logit or Wald."""
    if isinstance(block, ProportionEstimator):
        return "wilson"
    is_pooled = block.rows.get("readout", [ANY]) == [ANY]
    has_koopman = block.measure in ("ppv", "npv", "lr_positive", "lr_negative")
    return "score" if has_koopman and is_pooled and study.form == "overall" else "logit"


def _flat(array):
    return array.reshape(len(array), -1)


def _limits(found):
    return np.array([_flat(found.interval.low), _flat(found.interval.high)])


def _cautioned(found):
    cautioned = np.zeros(found.interval.estimate.shape, bool)
    for notes in found.notes:
        for code, note in enumerate(notes.choices):
            cautioned |= (note is not None and note.kind in _CAUTIONS) & (notes.codes == code)
    return _flat(cautioned)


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
    if name == "differential":
        return [blocks[j] for j in sorted({0, 1, len(blocks) - 2, len(blocks) - 1})]
    if name in ("summary", "cost_benefit"):  # Their other rows are measures of their own.
        return blocks[-1:]
    is_share = [not isinstance(block, ProportionEstimator) for block in blocks]
    only_shares = analysis.settings.conf_method in set(POPULATION_METHODS) - set(PROPORTION_METHODS)
    return list(itertools.compress(blocks, is_share)) if only_shares else blocks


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
    return [figure for run in runs for figure in confirmed(run, replicates, figures.runs_of(study))]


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
OTHER_LEVELS = [
    Study(sizes, 0.98, 2, form, level)
    for sizes, form in zip(figures.SIZES[:3], ("overall", "by disease", "cohort"), strict=True)
    for level in (0.9, 0.99)
]
JOBS = [*(functools.partial(job, study) for study in GRID), other_methods]
JOBS += [functools.partial(job, study, None, 2000) for study in OTHER_LEVELS]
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
