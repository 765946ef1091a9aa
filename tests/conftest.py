"""What every test runs under."""

import signal

import pytest
from hypothesis.internal.conjecture import providers

# Hypothesis also draws the constants of whatever modules are loaded, so that a seeded test would
# get other examples alone than in the whole suite.
providers._get_local_constants = providers.Constants

# A shell that starts the tests in the background has them ignore the interrupts that some send.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """Keep the tests, and the processes that they start, out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIELDLIB_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
