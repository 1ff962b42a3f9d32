"""Where controls have weights, the threshold at a specificity is their weighted quantile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.counting.detection import Detection
from tspp_frames.counting.label_rules import Classified
from tspp_frames.counting.sampling_roles import SamplingRoles
from tspp_frames.counting.verification_strata import VerificationStrata
from tspp_frames.engines.pandas_scores import FrameScores
from tspp_frames.engines.written_scores import written_in
from tspp_frames.errors import TsppError
from tspp_frames.stats.arrays import Array

_ROUNDING = 1e-12


@dataclass(frozen=True)
class WeightedScores:
    """By row of the frame."""

    score: Array
    weight: Array
    position: Array
    """In the tally."""
    specificity: float

    @classmethod
    def of(
        cls, plain: Detection, sampling: SamplingRoles, classified: Classified, level: Array
    ) -> WeightedScores:
        """Verification is within each tallied row's `level`, or by all of a subject's levels."""
        roles, position = plain.roles, sampling.position
        subject = sampling.columns.subject
        is_paired = subject is not None and bool(sampling.source.repeated(subject, []))
        strata = VerificationStrata(
            sampling,
            group=np.where(classified.dropped, -1, level),
            readout=np.zeros_like(level),
            is_no_origin=classified.is_no_origin,
            is_excluded=classified.excluded,
            is_verified=classified.counted,
            is_paired=is_paired,
        )
        verification = strata.verification(int(level.max()) + 1, 1)
        if verification is not None and verification.unknown.any():
            raise TsppError(
                "In a stratum of verified_by=, nobody's disease was verified, so the controls' "
                "scores can't be weighted to set a threshold. Give wider strata, or a threshold."
            )
        weight = sampling.weights(verification, lambda: classified.counted[position])
        assert weight is not None
        assert roles.specificity is not None
        if (written := written_in(sampling.tally)) is None:
            score = FrameScores(sampling.source, plain.name, roles.sign, None).values
        else:
            score = roles.sign * written.numbers[position]
        counts = 1 if sampling.counts is None else sampling.counts
        return cls(score, weight * counts, position, roles.specificity)

    def first_negative(self, controls: Array) -> float:
        """The score at which these tallied rows' weight from the top passes 1 − the specificity."""
        rows = np.flatnonzero(controls[self.position])
        rows = rows[np.argsort(-self.score[rows])]
        so_far = np.cumsum(self.weight[rows])
        allowed = (1 - self.specificity + _ROUNDING) * so_far[-1]
        return float(self.score[rows[min(so_far.searchsorted(allowed, "right"), len(rows) - 1)]])
