import pytest

from trecx.runs.execution import one_blas_thread


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    with one_blas_thread():
        yield
