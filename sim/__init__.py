"""Experiments: RTL simulation against the model, error rates, studies and the search for designs.

`__init__.pyi` lists the public names. Each is imported on first use, because cocotb, Amaranth and
numba are slow to load.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
