"""Long columns of Arrow text are counted as short ones of Python's are."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import tspp_frames as tspp
from tspp_frames.engines.arrow_text import LONG, surely_distinct

ROWS = 2 * LONG + 77


def in_chunks(values, kind=None):
    """Sliced and in uneven chunks, as after a filter or a concat."""
    whole = pa.array(["cut", *values], kind or pa.large_string())[1:]
    return pa.chunked_array([whole[:5], whole[5:5], whole[5 : LONG + 9], whole[LONG + 9 :]])


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
def test_rare_blank_and_null_labels_are_counted(kind):
    rng = np.random.default_rng(0)
    disease = np.sort(rng.choice(["Control", "Lung", "Côlon"], ROWS)).astype(object)
    readout = rng.choice(np.array(["Negative", "Lung", "Côlon", None, " "], object), ROWS)
    disease[[40, LONG + 50]], readout[[40, LONG + 50]] = ["Eye", "lung"], ["Eye", "Lung"]
    columns = {"disease": disease, "readout": readout}
    frame = pd.DataFrame(
        {k: pd.arrays.ArrowExtensionArray(in_chunks(x, kind)) for k, x in columns.items()}
    )
    ours = frame.tspp(missing="drop").cube().to_pandas()
    disease[LONG + 50] = "Lung"
    expected = pd.crosstab(disease, readout).loc[ours.index, ours.columns]
    assert ours.shape == (4, 4)
    assert (ours.to_numpy() == expected.to_numpy()).all()


@pytest.mark.parametrize("form", ["{}", "P-{:09d}", "STUDY 01 é {:06d} of the second site"])
def test_a_repeated_id_is_found_in_any_block_and_a_blank_is_none(form):
    ids = [form.format(i) for i in range(ROWS)]
    ids[3:7] = [None, "", " ", None]
    assert surely_distinct(in_chunks(ids))
    ids[-2] = "a much longer ID than any other in its block, by far"
    for twin in (ids[10], f"\u00a0{ids[10]}\t"):
        subject = pd.arrays.ArrowExtensionArray(in_chunks([*ids[:-1], twin]))
        frame = pd.DataFrame({"disease": np.arange(ROWS) % 2, "readout": 0, "subject": subject})
        with pytest.raises(tspp.TsppError, match=f"repeated subjects, such as '{ids[10]}'"):
            frame.tspp.overall()


def test_ids_with_equal_hashes_are_still_two_subjects():
    ids = [f"{'a' * 100}{i:06d}" for i in range(LONG)]
    frame = pd.DataFrame({"disease": np.arange(LONG) % 2, "readout": np.arange(LONG) % 2})
    assert not surely_distinct(in_chunks(ids))
    assert frame.assign(subject=pd.array(ids, "string[pyarrow]")).tspp.cube().sum() == LONG
