"""A plugin of pytest's that keeps only the first case of each test, such as one code of several."""

import pytest


@pytest.hookimpl(trylast=True)  # after the marks have chosen
def pytest_collection_modifyitems(items):
    first = {}
    for item in items:
        first.setdefault(item.function, item)
    items[:] = first.values()
