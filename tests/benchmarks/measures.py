"""Measures of small studies, of many strata and of simulated replicates."""

import numpy as np
import pandas as pd

import tspp_frames as tspp
from tests.benchmarks.processes import python
from tests.benchmarks.timing import best, ratio, speed_up, subjects


def small_study():
    liu, incidence = (tspp.datasets.load(name) for name in ("liu2020", "liu2020_incidence"))
    liu.attrs = {}  # Copying attrs would slow pandas down, and not us.
    accuracy, overall, registry, crosstab = best(
        lambda: liu.tspp.intrinsic_accuracy(),
        lambda: liu.tspp.pvp(0.0133),
        lambda: liu.tspp.pvp(incidence),
        lambda: pd.crosstab(liu["disease"], liu["readout"]),
        repeats=200,
    )
    yield ratio("`intrinsic_accuracy`, Liu / `pd.crosstab`", accuracy, crosstab, 0.7)
    yield ratio("`pvp`, overall incidence, Liu / `pd.crosstab`", overall, crosstab, 0.7)
    yield ratio("`pvp`, incidence table, Liu / `pd.crosstab`", registry, crosstab, 0.7)


def strata():
    def grouped(rows, count):
        return subjects(rows).assign(site=np.random.default_rng(1).integers(count, size=rows))

    frames = grouped(500_000, 1000), grouped(500_000, 10_000), grouped(5_000_000, 10_000)
    works = [lambda f=f: f.tspp.groupby("site").pvp(0.012) for f in frames]
    ours, more, both, loop = best(
        *works, lambda: [part.tspp.pvp(0.012) for _, part in frames[0].groupby("site")]
    )
    yield speed_up("`pvp`, 500,000 rows in 1,000 strata: a loop / `groupby`", loop, ours, 50)
    yield ratio("Ten times the strata / that `groupby`", more, ours, 12)
    yield ratio("Ten times both the rows and the strata / the same", both, ours, None)


def simulation():
    scenario = tspp.Scenario.named("screening")
    samples = [scenario.sample(500, 500, seed) for seed in range(100)]
    loop, ours = best(
        lambda: [sample.tspp.summary(0.016) for sample in samples],
        lambda: scenario.simulate(500, 500, seed=1),
        repeats=3,
    )
    yield speed_up("A replicate: `summary` alone / in `simulate`", loop / 100, ours / 10_000, 100)


def importing():
    times = best(
        lambda: python("-c", "import tspp_frames"),
        lambda: python("-c", "import pandas, xarray"),
        repeats=20,
    )
    yield ratio("`import tspp_frames` / `import pandas, xarray`", *times, 1.2)


PARTS = [small_study, strata, simulation, importing]
