import gc


def pytest_collection_finish():
    """Thousands of collected tests are never garbage, so the collector need not read them again and again."""
    gc.freeze()
    gc.set_threshold(20_000)
