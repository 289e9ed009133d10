"""The calls that differ between operating systems, with a module for each job.

Callers say `platform.NAME`. The calls that only Windows needs are in ../windows.py.
"""

# ruff: noqa: F403
from .descriptors import *
from .disk import *
from .locks import *
from .metadata import *
from .names import *
from .processes import *
from .system import *
