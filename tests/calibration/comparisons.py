"""Differences, factorial tests and means, of levels that share all, some or no subjects."""

import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from tests.calibration import figures
from tests.calibration.figures import confirmed, covers
from tests.calibration.measures import Study, some_readouts
from tests.calibration.scoring import Scorer
from tests.calibration.truths import true_values
from tests.calibration.worlds import FORMS
from tspp_frames.inference import anova
from tspp_frames.inference.comparison_design import Design
from tspp_frames.inference.goals import Goals
from tspp_frames.inference.means import means as mean_blocks
from tspp_frames.inference.measure_at_levels import Levels
from tspp_frames.inference.pairing import Pairing
from tspp_frames.inference.weighted_sums import WeightedSums
from tspp_frames.labels.vocabulary import ANY
from tspp_frames.measures import catalogue, interval_rules
from tspp_frames.measures.estimators.proportion import ProportionEstimator
from tspp_frames.measures.options import Settings

COMPARED = [name for name, measure in catalogue.COMPARED.items() if not measure.of_scores]
CALIBRATED = {"anova", "over", *(f"compare: {measure}" for measure in COMPARED)}
_SCALES = {"identity": np.asarray, "logit": logit, "log": np.log}


@dataclass(frozen=True)
class Trial:
    study: Study
    levels: int = 2
    kept: float | None = 0.7
    """The chance that a subject's readout is the same by nature; None for separate subjects."""
    present: float = 1
    """The chance that a subject is in a level."""
    others: tuple | None = None
    """The controls and cases of the levels after the first, if they differ."""
    gain: float = 0
    """The share of the misses and false positives that the last level puts right."""
    scale: str = "logit"
    """The one that is tried beside the identity."""

    def __str__(self):
        pairing = "independent" if self.kept is None else f"paired ({100 * self.kept:g}% alike)"
        against = " against {:,}/{:,}".format(*self.others) if self.others else ""
        levels = f", {self.levels} levels" * (self.levels > 2)
        partly = f", {self.present:.0%} present" * (self.present < 1)
        gain = f", gain {self.gain:.0%}" * (self.gain > 0)
        return f"{self.study}, {pairing}{partly}{against}{levels}{gain}"

    def worlds(self):
        """Each level's world, and its P(readout | the subject's natural readout)."""
        world = self.study.world(staged=False)
        _, _, diseases, readouts = world.rates.shape
        right = np.eye(diseases, readouts)
        right[-1, 1] = 1
        better = np.tile(np.eye(readouts), (diseases, 1, 1))
        better[0] += self.gain * (right[0] - better[0])
        better[1:, 0] += self.gain * (right[1:] - better[1:, 0])
        kept = self.kept or 0
        same = kept * np.eye(readouts) + (1 - kept) * world.rates[..., None, :]
        improved = replace(world, rates=(world.rates[..., None, :] @ better)[..., 0, :])
        return [(world, same)] * (self.levels - 1) + [(improved, same @ better)]

    def draw(self, replicates):
        """The counts, and the pairing if there is any."""
        rng = np.random.default_rng([replicates, 1])
        worlds, axes = self.worlds(), {"run": replicates, "level": self.levels}
        world = worlds[0][0]
        if self.kept is None:
            sizes = [self.study.sizes] + [self.others or self.study.sizes] * (self.levels - 1)
            drawn = [w.draw(rng, n, replicates) for (w, _), n in zip(worlds, sizes, strict=True)]
            return world.counts(np.stack(drawn, axis=1), axes), None
        natural = world.draw(rng, self.study.sizes, replicates)
        patterns, subjects = np.array(np.nonzero(natural)), natural[natural > 0]
        for _, moves in worlds:
            # One more outcome, the last, is being absent from the level.
            chances = np.pad(self.present * moves, [(0, 0)] * 4 + [(0, 1)])
            split = rng.multinomial(subjects, chances[*patterns[1:5]])
            old, readout = np.nonzero(split)
            patterns, subjects = np.vstack([patterns[:, old], readout]), split[old, readout]
        pattern, level = np.nonzero(natural.shape[4] > patterns[5:].T)
        run, stratum, stage, disease = patterns[:4, pattern]
        shape = (len(world.rates), *axes.values(), *world.rates.shape[1:])
        place = (stratum, run, level, stage, disease, patterns[5 + level, pattern])
        cell = np.ravel_multi_index(place, shape)
        values = np.bincount(cell, subjects[pattern], np.prod(shape)).astype(np.int64)
        counts = world.counts(np.moveaxis(values.reshape(shape), 0, 2), axes)
        return counts, Pairing.of_cells(pattern, cell, subjects[pattern], counts)

    def model(self, measure, replicates):
        """The measure at every level, and each block's true values by (result, level)."""
        rng, of = (
            np.random.default_rng(replicates),
            (catalogue.MEASURES | catalogue.COMPARED)[measure],
        )
        counts, pairing = _drawn(self, replicates)
        worlds = [world for world, _ in self.worlds()]
        analysis = worlds[0].analysis(counts, Settings(), rng, replicates)
        analysis = replace(analysis, readout=some_readouts(worlds[0]))
        blocks = [b for b in of.estimators(analysis) if measure in (of.name, b.measure)]
        blocks = [_some_rows(block, analysis.readout) for block in blocks]
        model = Levels.of(Design.of_counts(counts, ["level"], pairing), analysis, blocks)
        truths = [
            np.transpose([true_values(w, one.estimator, 1, len(one.rows))[0] for w in worlds])
            for one in model.quantities
        ]
        return model, truths


_drawn = functools.lru_cache(2)(Trial.draw)


def _some_rows(block, labels):
    """A block of rates with the rows of some diseases or readouts alone."""
    if not isinstance(block, ProportionEstimator) or not block.rows:
        return block
    [(key, names)] = block.rows.items()
    rows = np.flatnonzero(np.isin(names, labels))
    arrays = {name: getattr(block, name)[..., rows] for name in ("events", "total")}
    arrays["of_controls"] = np.broadcast_to(block.of_controls, len(names))[rows]
    return replace(
        block,
        rows={key: [names[row] for row in rows]},
        cells=lambda row: block.cells(rows[row]),
        undefined={},
        notes=[],
        cases=None,
        **arrays,
    )


def _limits(block, scale, weights, settings):
    levels = block.estimates if scale == "identity" else block.estimates.on_scale(scale)
    weights = np.broadcast_to(weights, (len(levels.estimate), 1, len(weights)))
    sums = WeightedSums(levels, weights, allows_infinite=settings.conf_method != "wald")
    rule = interval_rules.of_difference(block.estimator.rule, sums.levels.ample)
    interval = sums.chosen(rule, settings).interval
    return np.array([interval.low[..., 0], interval.high[..., 0]])


def _usual_method(trial, block, scale):
    """That of Miettinen and Nurminen, Tango or Koopman where there is one, and otherwise Wald's."""
    is_pair = trial.levels == 2 and trial.present == 1 and block.estimates.total is not None
    return "score" if is_pair and scale != "logit" else "wald"


def _scorer(call, measure, block, method, trial, wanted):
    quantity = block.estimator.measure
    name = f"{call}: {measure}" + f", {quantity}" * (quantity != measure)
    name += ", any positive" * (block.estimator.rows.get("readout") == [ANY])
    scorer = Scorer(name, method, str(trial), trial.study.level)
    return scorer if wanted is None or (name, method) in wanted else None


def differences(trial, measure, replicates, wanted=None):
    """The last level less the mean of the others. A test rejects where its interval excludes 0."""
    model, truths = trial.model(measure, replicates)
    weights = np.append(np.full(trial.levels - 1, -1 / (trial.levels - 1)), 1)
    scales = ["identity"] if measure == "mrs" else ["identity", trial.scale]
    level = trial.study.level
    null = functools.cache(lambda: replace(trial, gain=0).model(measure, replicates)[0])

    def keeps_size(scorer, which, usual):
        low, high = _limits(null().quantities[which], scorer.method, weights, usual)
        return scorer.holds(figures.REJECTS, ~covers(low, high, 0), ~np.isnan(low))

    for scale, (which, block) in itertools.product(scales, enumerate(model.quantities)):
        if not (scorer := _scorer("compare", measure, block, scale, trial, wanted)):
            continue
        with np.errstate(invalid="ignore", divide="ignore"):
            truth = _SCALES[scale](truths[which]) @ weights
        truth[np.isinf(truth)] = np.nan
        ours = _limits(block, scale, weights, Settings(level))
        covered, known = covers(*ours, truth), ~np.isnan(ours[0]) & ~np.isnan(truth)
        if not trial.gain:
            yield from scorer.share(figures.REJECTS, ~covered, known)
            continue
        yield from scorer.share(figures.COVERS, covered, known)
        if trial.study.is_largest:
            yield from scorer.average(covered, known)
        usual = Settings(level, _usual_method(trial, block, scale))
        yield from scorer.against_usual(
            ours,
            _limits(block, scale, weights, usual),
            truth,
            is_log=scale != "identity",
            keeps_size=functools.partial(keeps_size, scorer, which, usual),
        )


def factorial(trial, measure, replicates, wanted=None):
    """Without a gain, its size. With one, its power against Pearson's test, or else Wald's."""
    terms = [(0,), (1,), (0, 1)] if trial.levels == 4 else [(0,)]

    def p_values(trial, method):
        model, _ = trial.model(measure, replicates)
        if trial.levels == 4:  # Two factors of two levels, with their interaction.
            model = replace(model, factors=["a", "b"], labels=[[0, 1], [0, 1]])
        settings = Settings(conf_method=method)
        tests = [anova.tests(model, block, terms, settings) for block in model.quantities]
        return np.concatenate([one.values["p_value"][:, 0] for one in tests], axis=1)

    scorer, ours = Scorer(f"anova: {measure}", "default", str(trial)), p_values(trial, None)
    if not trial.gain:
        return scorer.share(figures.REJECTS, ours < 0.05, ~np.isnan(ours))
    method = "score" if trial.kept is None and measure == "intrinsic_accuracy" else "wald"
    usual, null = p_values(trial, method), p_values(replace(trial, gain=0), method)
    holds = scorer.holds(figures.REJECTS, null < 0.05, ~np.isnan(null))
    return scorer.power(ours < 0.05, usual < 0.05, holds)


def means(trial, measure, replicates, wanted=None):
    model, truths = trial.model(measure, replicates)

    def limits(block, method):
        [mean] = mean_blocks(
            replace(model, quantities=[block]), Settings(conf_method=method), Goals()
        )
        return np.array([mean.values["conf_low"][:, 0], mean.values["conf_high"][:, 0]])

    for block, of_levels in zip(model.quantities, truths, strict=True):
        if scorer := _scorer("over", measure, block, "default", trial, wanted):
            ours, truth = limits(block, None), of_levels.mean(axis=1)
            covered, known = covers(*ours, truth), ~np.isnan(ours[0] + truth)
            yield from scorer.share(figures.COVERS, covered, known)
            yield from scorer.against_usual_of(
                block.estimator.measure, ours, limits(block, "logit"), truth
            )
            if trial.study.is_largest:
                yield from scorer.average(covered, known)


def job(kind, trial, measures, replicates=figures.REPLICATES):
    runs = [functools.partial(kind, trial, measure) for measure in measures]
    most = figures.runs_of(trial.study)
    return [figure for run in runs for figure in confirmed(run, replicates, most)]


UNEQUAL = [((100, 150), (5000, 2823)), ((200, 150), (2000, 654)), ((610, 654), (3000, 2823))]
PAIRINGS = [{"kept": None}, {"kept": 0.7}, {"kept": 0.7, "present": 0.7}]
_ALWAYS = ["intrinsic_accuracy", "false_positive_rate", "overall", "pvp", "pvn", "mrs"]
_AVERAGED = ["intrinsic_accuracy", "overall", "pvp", "one_vs_rest", "risk_stratification"]


def _jobs():
    """Every design has its null. Forms of incidence, scales and the other measures take turns."""
    forms, scales = itertools.cycle(FORMS), itertools.cycle(["logit", "log"])
    others = itertools.cycle(measure for measure in COMPARED if measure not in _ALWAYS)
    layouts = [*itertools.product(figures.SIZES, PAIRINGS)]
    layouts += [(small, {"kept": None, "others": large}) for small, large in UNEQUAL]
    for i, ((sizes, layout), specificity) in enumerate(
        itertools.product(layouts, figures.SPECIFICITIES)
    ):
        trials = [
            Trial(Study(sizes, specificity, k, next(forms)), scale=next(scales), **layout)
            for k in figures.READOUTS
        ]
        for trial in trials:
            yield differences, trial, [*_ALWAYS, next(others)]
        turn = trials[(i + i // 3) % 3]
        # A small study needs a larger gain to have power.
        gain = 0.3 if sizes[0] < 1000 and i % 3 else 0.06
        for trial in trials if turn.study.is_largest else [turn]:
            yield differences, replace(trial, gain=gain), [*_ALWAYS, next(others)]
        if turn.study.is_largest or gain > 0.1:
            yield factorial, replace(turn, levels=3, gain=gain), ["intrinsic_accuracy", "pvp"]
        yield factorial, replace(turn, levels=3 + i % 2), ["intrinsic_accuracy", "pvp"]
        if turn.study.is_largest:
            yield differences, replace(turn, gain=0.3), _ALWAYS
        if "others" not in layout:
            levels = 6 if i % 2 and sizes != figures.SIZES[-1] else 3
            many = replace(turn, study=replace(turn.study, readouts=2), levels=levels)
            yield means, many, _AVERAGED
            yield differences, replace(many, gain=0.06), ["intrinsic_accuracy", "pvp"]
    # Two tests that nearly always agree have their few discordant pairs all one way.
    for sizes, present, gain in itertools.product(figures.SIZES[:3], (1, 0.97), (0.02, 0.06, 0.3)):
        yield (
            differences,
            Trial(Study(sizes, 0.98, 2, "overall"), 2, 0.999, present, None, gain),
            _ALWAYS,
        )
    for level, layout, gain in itertools.product((0.9, 0.99), PAIRINGS, (0, 0.3)):
        study = Study(figures.SIZES[0], 0.98, 2, "overall", level)
        yield differences, Trial(study, gain=gain, **layout), ["overall"], 2000


JOBS = [functools.partial(job, *arguments) for arguments in _jobs()]
_SMALL = Study((200, 150), 0.98, 2, "overall")
_UNEQUAL = Trial(Study((100, 150), 0.995, 2, "overall"), kept=None, others=(5000, 2823))
CORNERS = [
    functools.partial(job, *arguments)
    for arguments in [
        (differences, _UNEQUAL, _ALWAYS),
        (differences, replace(_UNEQUAL, study=Study((610, 654), 0.98, 2, "estimated")), ["pvp"]),
        (differences, Trial(_SMALL, kept=0.999, gain=0.06), ["intrinsic_accuracy", "mrs"]),
        (differences, Trial(_SMALL, present=0.7), ["origin_accuracy", "pvn"]),
        (factorial, replace(_UNEQUAL, levels=4), ["intrinsic_accuracy"]),
        (factorial, Trial(_SMALL, levels=4), ["pvp"]),
        (means, Trial(_SMALL, levels=3, kept=None), ["intrinsic_accuracy", "pvp"]),
    ]
]
