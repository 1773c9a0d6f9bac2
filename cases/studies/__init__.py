"""The published studies that ``seaquota reproduce`` repeats, one to a module.

Each module has `run`, whose keywords are the study's options; the `Reproduction` that it returns, with `rows`, `told`
and `converged`; and `FIGURES`, the ways to draw that, by name.
"""
