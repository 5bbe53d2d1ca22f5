"""Plan hazmat routes that pass few people, and site the emergency services that cover them.

The names in ``__all__`` are the public API. Submodules, and attributes that begin with an underscore, are private.
"""

import lazy_loader

# The stub beside this file lists the names. Each is imported on first use, so that `--help` stays quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
