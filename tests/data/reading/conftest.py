import io
import warnings

import pytest

import dirichkern as dk


@pytest.fixture
def load():
    """Read text or bytes as a file would be, with what was warned of in attrs["warned"]."""

    def load(content, parts=("Cu", "Pb", "Zn"), **options):
        file = io.BytesIO(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", dk.ReadWarning)
            frame = dk.read_compositions(file, parts, **options)
        frame.attrs["warned"] = " ".join(str(w.message) for w in caught)
        return frame

    return load
