"""Importing a command's code, and the libraries under it, without waiting for the garbage collector."""

import gc
import sys
from importlib import import_module
from types import ModuleType


def load(name: str) -> ModuleType:
    """Import the module `name` with the garbage collector paused, and return it.

    Importing pandas and SciPy makes many objects that last, and the collector would walk them again and again for a
    fifth of the time. Freezing and thawing them then counts them as old without a walk. That is left out if the
    program has frozen objects of its own.
    """
    if name in sys.modules or not gc.isenabled():
        return import_module(name)
    gc.disable()
    try:
        return import_module(name)
    finally:
        if not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        gc.enable()
