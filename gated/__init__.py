"""Keeps a ground laser from lighting up satellites.

Public modules: `gated.api`, `gated.interlock` and `gated.protocol`, each limited to the names in
its `__all__`. Every other module is private and may change in any release.
"""

__version__ = "0.2.0"
