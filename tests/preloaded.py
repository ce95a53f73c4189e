"""What the server of `forks` imports, once for all the processes that it starts."""

import gc
import importlib
import pkgutil

import keelwatch

for found in pkgutil.walk_packages(keelwatch.__path__, "keelwatch."):
    if not found.name.endswith("__main__"):
        importlib.import_module(found.name)
importlib.import_module("tests.forks")
gc.freeze()  # or each fork would copy and search it all
