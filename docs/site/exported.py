"""Shows mkdocstrings, which reads source and runs none, what each name of `seaquota` is once it has been imported."""

import inspect

import griffe

import seaquota


def with_examples(docstring):
    """Only under the heading "Examples" is an example shown as code."""
    return docstring.replace("\nExample:\n", "\nExamples:\n")


class Exported(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = with_examples(obj.docstring.value)

    def on_module_members(self, *, mod, **_):
        """Point each exported name at its definition, through any wrappers."""
        if mod.path != "seaquota":
            return
        for name in seaquota.__all__:
            defined = inspect.unwrap(getattr(seaquota, name))
            target = f"{defined.__module__}.{defined.__qualname__}"
            if target != f"seaquota.{name}":
                mod.set_member(name, griffe.Alias(name, target))

    def on_package(self, *, pkg, **_):
        """Show the text that `help` does, to which a wrapper may have added."""
        if pkg.path != "seaquota":
            return
        for name in seaquota.__all__:
            pkg[name].docstring.value = with_examples(inspect.getdoc(getattr(seaquota, name)))
