"""Shows mkdocstrings, which reads source and runs none, what each name of `seaquota` is once it has been imported."""

import inspect

import griffe

import seaquota


class Exported(griffe.Extension):
    def on_instance(self, *, obj, **_):
        """Only under the heading "Examples" is an example shown as code."""
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")

    def on_module_members(self, *, mod, **_):
        """Point each exported name at its definition, through any wrappers."""
        if mod.path != "seaquota":
            return
        for name in seaquota.__all__:
            defined = inspect.unwrap(getattr(seaquota, name))
            target = f"{defined.__module__}.{defined.__qualname__}"
            if target != f"seaquota.{name}":
                mod.set_member(name, griffe.Alias(name, target))
