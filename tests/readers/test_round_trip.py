import tempfile
from pathlib import Path
from unittest.mock import patch

from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from rotorwatch.readers.tables import read
from rotorwatch.schema.settings import Reading
from tests.readers.forms import CHOICES, Form, known_frame, write_in

forms = st.fixed_dictionaries({k: st.sampled_from(v) for k, v in CHOICES.items()}).map(Form)


def check(form):
    frame = known_frame(form)
    with tempfile.TemporaryDirectory() as folder:
        options = write_in(form, frame, Path(folder))
        found = read([folder], Reading(**options)).scada
    assert_frame_equal(found, frame, check_column_order=False, abs_tol=1e-3, rel_tol=0)


# Shrinking a failure takes minutes, and the form that fails is readable as it is.
@settings(max_examples=100, phases=[Phase.generate])
@given(forms)
def test_a_frame_written_in_any_mixture_of_forms_reads_back_the_same(form):
    check(form)


@settings(max_examples=25, phases=[Phase.generate])
@given(forms, st.integers(1500, 4000))
def test_where_the_blocks_are_cut_makes_no_difference(form, block):
    with (
        patch("rotorwatch.readers.files.delimited.BLOCK_BYTES", block),
        patch("rotorwatch.readers.files.parquet.BATCH_CELLS", block // 10),
    ):
        check(form)
