"""Digests of installed source code."""

import hashlib
import importlib.util
import os

OUR_PACKAGES = ("sdp", "policies", "cases")
_LEFT_OUT = "cases/api/"  # a wheel installs it under another name


def source_digest(*packages: str) -> str:
    """A digest of the Python files of top-level `packages`, the same wherever and however they are installed."""
    digest = hashlib.sha256()
    for package in packages:
        for name, file in sorted(_files(package).items()):
            with open(file, "rb") as opened:
                digest.update(name.encode() + hashlib.sha256(opened.read().replace(b"\r\n", b"\n")).digest())
    return digest.hexdigest()


def _files(package: str) -> dict[str, str]:
    spec = importlib.util.find_spec(package)
    if spec is None:
        return {}
    if not spec.submodule_search_locations:
        return {package: spec.origin} if spec.origin and spec.has_location else {}
    found = {}
    for top in spec.submodule_search_locations:
        for folder, _, names in os.walk(top):
            for file in (os.path.join(folder, name) for name in names if name.endswith(".py")):
                name = f"{package}/{os.path.relpath(file, top)}".replace(os.sep, "/")
                if not name.startswith(_LEFT_OUT) and "/." not in name:
                    found[name] = file
    return found
