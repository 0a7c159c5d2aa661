"""Fixtures that several of the reader's test files use."""

import pytest

from tests.reading.common import read_with_notices


@pytest.fixture
def read_frame(written):
    return lambda frame, **options: read_with_notices(written(frame.to_csv()), **options)[0]


@pytest.fixture
def read_records(written):
    return lambda frame, **options: read_with_notices(written(frame.to_csv(index=False)), **options)
