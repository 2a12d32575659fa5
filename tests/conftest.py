import pytest

pytest_plugins = ["random_cases"]


def pytest_xdist_auto_num_workers(config):
    """The whole suite takes every core. A few named files are quicker without workers."""
    return 0 if config.args_source == pytest.Config.ArgsSource.ARGS else None
