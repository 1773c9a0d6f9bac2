"""The published studies that ``seaquota reproduce`` repeats, one to a module.

Each module has `FIGURES`, the names of its figures; `OPTIONS`, the names of the options that its `run` takes; and
`run`, which returns a `Reproduction` with `rows`, `show`, `figures` and `converged`.
"""
