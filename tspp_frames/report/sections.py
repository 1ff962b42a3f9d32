"""The full report: which measures it shows, in which order."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.counting.cube import CubeSource, to_cube
from tspp_frames.counting.data import Data
from tspp_frames.counting.labels import label_key
from tspp_frames.errors import TsppWarning, listing, warn
from tspp_frames.files import SKIPPED, SOURCE, PathLike, atomic, check_output, inputs_of
from tspp_frames.measures import catalogue
from tspp_frames.measures.predictive import SHARE_MEASURES
from tspp_frames.measures.tidy import has_note, worded
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.request import incidence_for
from tspp_frames.render import names
from tspp_frames.render.document import Block, Document, Heading, Picture, Table
from tspp_frames.render.formats import excel, html, word
from tspp_frames.render.keys import split_keys
from tspp_frames.render.plots import style
from tspp_frames.render.plots.confusion import confusion
from tspp_frames.render.plots.cost_benefit import cost_benefit
from tspp_frames.render.plots.forest import forest
from tspp_frames.render.plots.stages import stages
from tspp_frames.render.tables import result_table
from tspp_frames.report import prose

WRITERS = {".html": html.write, ".docx": word.write, ".xlsx": excel.write}
_MOST_POINTS = 30
_MOST_LINES = 130


def write_report(
    data: Data, path: PathLike, given: Any, title: str, options: Mapping[str, Any]
) -> None:
    target = check_output(path, WRITERS, inputs_of(data, given))
    incidence = None if given is None else incidence_for(data, given)
    catalogue.settings_for("summary", incidence, options)
    # Many measures would each repeat the same warning.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TsppWarning)
        report = _Report(data.cube_counts(), incidence, options)
        report.write(_provenance("data", data) + _provenance("incidence", given))
    for message, category in dict.fromkeys((str(w.message), w.category) for w in caught):
        warn(message, category)
    with atomic(target) as draft:
        WRITERS[target.suffix.lower()](Document(names.label(title), report.blocks), draft)


def _provenance(what: str, source: Any) -> list[str]:
    attrs = getattr(source, "attrs", {})
    said = [f"The {what} were read from {os.path.basename(path)}." for path in inputs_of(source)]
    if SKIPPED in attrs:
        said.append(f"Lines around the {what} that were not read: {listing(attrs[SKIPPED], 6)}.")
    if isinstance(attrs.get(SOURCE), str):
        said.append(f"Source of the {what}: {attrs[SOURCE]}")
    return [names.printable(s.replace("incidence were", "incidence was")) for s in said]


class _Report:
    """Counts once, and builds the document's blocks from the cube."""

    def __init__(
        self, counts: Counts, incidence: Incidence | None, options: Mapping[str, Any]
    ) -> None:
        self.counts, self.incidence, self.options = counts, incidence, options
        self.cube = Data(CubeSource(to_cube(counts)))
        self.strata = tuple(str(key) for axis in counts.strata for key in axis)
        self.blocks: list[Block] = []
        self.results: list[pd.DataFrame] = []
        self.explained_mover = False

    def write(self, provenance: Sequence[str]) -> None:
        # Incidence for each stratum does not describe the strata pooled.
        keys = {label_key(key) for key in (self.incidence.keys if self.incidence else ())}
        stratified = any(label_key(key) in keys for key in self.strata)
        self.blocks += [Heading("Subjects"), prose.who_was_counted(self.counts)]
        self.blocks += [" ".join(provenance)] if provenance else []
        base = self.strata if self.counts.paired else ()
        if not self.counts.paired:
            self.subjects()
            self.blocks.append(Heading("Accuracy"))
            self.accuracy(())
            if self.incidence is not None and not stratified:
                self.blocks.append(Heading("Predictive values"))
                self.predictive_values(())
        if self.strata:
            self.blocks.append(Heading("Subgroups"))
            if stratified:
                self.blocks.append("Incidence is given by subgroup, and so are predictive values.")
            elif self.incidence is not None and not self.incidence.observed:
                self.blocks.append("The same incidence is used for every subgroup.")
            self.accuracy(self.strata)
            if self.incidence is not None:
                self.predictive_values(self.strata)
        if self.counts.stages is not None and len(self.counts.stages) > 1:
            self.blocks.append(Heading("Stages"))
            self.stages(base, self.strata if stratified else base)
        settings = catalogue.settings_for("summary", self.incidence, self.options)
        self.blocks += [Heading("Methods"), prose.methods(self.results, self.incidence, settings)]
        self.incidence_table()
        self.blocks.append(prose.versions())

    def subjects(self) -> None:
        counts = self.counts
        rows = range(not counts.has_control, len(counts.diseases))
        targets = [None if k == NO_TARGET else counts.readouts[k] for k in counts.target]
        frame = pd.DataFrame(
            {
                "disease": [names.label(counts.diseases[j]) for j in rows],
                "own readout": [names.label(targets[j]) or "none" for j in rows],
                "subjects": counts.values.sum(axis=(0, 1, 3))[rows],
            }
        )
        by_stage = counts.values.sum(axis=(0, 3))
        for s, stage in enumerate((counts.stages or ())[1:], 1):
            frame[f"stage {names.label(stage)}"] = [by_stage[s, j] if j else np.nan for j in rows]
        self.table("Subjects by disease", frame)
        rates = catalogue.result(self.cube, "classification_rates")
        self.figure("Subjects by disease and readout.", lambda c: confusion(c, rates))

    def accuracy(self, by: tuple[str, ...]) -> None:
        overall = self.measure("overall", by, with_incidence=False)
        self.table(f"All diseases together{_by(by)}", overall)
        accuracy = self.measure("intrinsic_accuracy", by)
        self.accuracy_table(f"Accuracy for each disease{_by(by)}", accuracy, by)
        caption = f"Intrinsic accuracy{_by(by)}."
        if self.counts.has_control:
            caption += " The controls' line is the specificity."
        self.forest(caption, accuracy)
        if self.counts.has_control and not by:
            self.table(
                "False positives among the controls", self.measure("false_positive_rate", by)
            )

    def accuracy_table(self, title: str, accuracy: pd.DataFrame, by: tuple[str, ...]) -> None:
        if self.counts.has_control:
            accuracy = accuracy[accuracy["disease"] != self.counts.diseases[0]]
        crude = self.measure("crude_sensitivity", by)
        seen = (crude["total"] > 0).to_numpy(bool) | (not by)
        omitted = [] if seen.all() else ["A disease is not listed where it has no cases."]
        tables = [frame[seen].reset_index(drop=True) for frame in (accuracy, crude)]
        self.table(title, *tables, notes=omitted)

    def predictive_values(self, by: tuple[str, ...]) -> None:
        if not self.counts.values[:, :, 0].any() and not (
            self.incidence and self.incidence.observed
        ):
            self.blocks.append("There are no controls, so there are no predictive values.")
            return
        pvp = self.measure("pvp", by)
        mover = self.mover("pvp", by, pvp)
        self.table(f"Predictive value of each readout for its disease{_by(by)}", pvp, *mover)
        method = ", with MOVER intervals" if mover else ""
        self.forest(f"Predictive value positive{_by(by)}{method}.", mover[0] if mover else pvp)
        self.pooled_predictive_values(by)
        titles = {
            "pvn": "Probability of no disease given each readout",
            "readout_distribution": "Expected readouts in the population",
        }
        for name, title in titles.items():
            result = self.measure(name, by)
            self.table(title + _by(by), result, *self.mover(name, by, result))
        options = {**self.options, "conf_method": "mover"} if mover else self.options
        points = catalogue.result(
            replace(self.cube, by=by), "cost_benefit", self.incidence, options
        )
        if len(points) <= 2 * _MOST_POINTS and _can_plot(points):
            self.figure(
                f"Cost against benefit{_by(by)}{method and ', with MOVER intervals for the cost'}. "
                "The target region has an accuracy and a predictive value of 50% or more. A "
                "disease that lacks either estimate is not shown.",
                lambda canvas: cost_benefit(canvas, points, 0.5, 0.5),
            )

    def pooled_predictive_values(self, by: tuple[str, ...]) -> None:
        """The adjustment can double the false positives in all, so show these without it too."""

        def pooled(**changes: Any) -> pd.DataFrame:
            rows = self.measure("overall", by, **changes)
            rows = rows[rows["measure"].isin(SHARE_MEASURES)]
            if has_note(rows, say.ADJUSTED).any():
                raw = pooled(**changes, adjust=False)
                rows = pd.concat(
                    {"as observed": raw, "adjusted": rows}, names=["counts of controls"]
                )
                rows = rows.reset_index(0)
            return rows.reset_index(drop=True)

        result = pooled()
        beside = [pooled(conf_method="mover")] if self.explain_mover(result) else []
        self.table(f"Predictive values of all readouts together{_by(by)}", result, *beside)

    def stages(self, rates_by: tuple[str, ...], parts_by: tuple[str, ...]) -> None:
        by = (*rates_by, "stage")
        overall = self.measure("overall", by, with_incidence=False)
        overall = overall[overall["measure"] != "specificity"].reset_index(drop=True)
        self.table(f"All diseases together{_by(by)}", overall)
        accuracy = self.measure("intrinsic_accuracy", by)
        self.accuracy_table(f"Accuracy for each disease{_by(by)}", accuracy, by)
        if self.incidence is None:
            return
        by = (*parts_by, "stage")
        parts = self.measure("pvp", by)
        note = "A part is the probability of the target disease in that stage, given the readout."
        title = f"Parts of each predictive value{_by(by)}"
        self.table(title, parts, *self.mover("pvp", by, parts), notes=[note])
        if len(parts) <= _MOST_LINES * parts["stage"].nunique():
            caption = "Predictive value positive, as the sum of each stage's part."
            self.figure(caption, lambda canvas: stages(canvas, parts, "stage"))

    def incidence_table(self) -> None:
        incidence = self.incidence
        if incidence is None or (
            incidence.disease is None and set(incidence.keys) <= {"incidence"}
        ):
            return
        columns: dict[Hashable, Any] = {**incidence.keys, "disease": incidence.disease}
        frame = pd.DataFrame()
        for name, column in columns.items():
            if column is not None:
                labels, codes = column.labels()
                frame[name] = [names.label([*labels, None][code]) for code in codes]
        keys = list(frame)
        frame["per 100,000"] = 1e5 * incidence.value
        summed = ", summed over stages" if incidence.stage is not None else ""
        self.table(f"Incidence used{summed}", frame.groupby(keys, sort=False, as_index=False).sum())

    def measure(
        self, name: str, by: tuple[str, ...], *, with_incidence: bool = True, **changes: Any
    ) -> pd.DataFrame:
        """A measure, with those of the report's options that apply to it."""
        uses = catalogue.MEASURES[name].incidence != "never" and with_incidence
        incidence = self.incidence if uses else None
        options = catalogue.applicable(name, incidence, {**self.options, **changes})
        result = catalogue.result(replace(self.cube, by=by), name, incidence, options, worded=False)
        self.results.append(result)
        return result

    def mover(self, name: str, by: tuple[str, ...], result: pd.DataFrame) -> list[pd.DataFrame]:
        """The same measure by MOVER, if false positives are sparse."""
        return [self.measure(name, by, conf_method="mover")] if self.explain_mover(result) else []

    def explain_mover(self, result: pd.DataFrame) -> bool:
        """Whether false positives are sparse. The first time, say what follows from that."""
        methods = result["conf_method"][has_note(result, say.SPARSE)]
        if len(methods) and not self.explained_mover:
            method = names.METHODS.get(methods.iloc[0], methods.iloc[0])
            self.blocks.append(prose.WHY_MOVER.format(method=method))
            self.explained_mover = True
        return bool(len(methods))

    def table(self, title: str, *results: pd.DataFrame, notes: Sequence[str] = ()) -> None:
        for result in filter(len, results):
            number = 1 + sum(isinstance(block, Table) for block in self.blocks)
            table = result_table(worded(result), f"Table {number}. {title}")
            self.blocks.append(replace(table, notes=[*notes, *table.notes]))

    def forest(self, caption: str, result: pd.DataFrame) -> None:
        if _can_plot(result):
            self.figure(caption, lambda canvas: forest(canvas, result))

    def figure(self, caption: str, draw: Callable[[style.Canvas], Any]) -> None:
        number = 1 + sum(isinstance(block, Picture) for block in self.blocks)
        self.blocks.append(style.picture(names.printable(f"Figure {number}. {caption}"), draw))


def _by(keys: Sequence[str]) -> str:
    return f", by {prose.series(keys)}" if keys else ""


def _can_plot(result: pd.DataFrame) -> bool:
    groups = style.positions(result, split_keys(result)[0])[1]
    return len(groups) <= style.MAX_GROUPS and bool(result["estimate"].notna().any())
