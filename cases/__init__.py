"""What a person touches: case files, commands, tables, figures and the reproductions of published studies.

The supported Python names are those of ``import seaquota``, which `cases.api` lists.
"""
