pytest_plugins = ["random_cases"]
