"""What the text of a case says beyond its keys: the cautions in its comments, and whether it is safe to parse."""

import re

from cases.io.files import FileError, Location

DEEPEST = 16  # parts of a dotted key, or brackets within brackets. A case needs four at most.
_LONGEST_WORD = 300  # a whole number of more digits is past the largest float
_FROM_THE_FIT = "From the fit: "
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#.*"""
)
_EXCESSES = {
    rf"\.(?:[^.=,\n\[\]{{}}]*+\.){{{DEEPEST - 1}}}": f"has a key of over {DEEPEST} parts with dots between them",
    rf"(?<![\w.])\w{{{_LONGEST_WORD + 1}}}": f"has a key or a number of over {_LONGEST_WORD} characters",
}


def check_shape(path: Location, text: str) -> None:
    """Refuse keys, numbers and nests that no case has. The parser's time and memory grow with their square."""
    bare = _STRING_OR_COMMENT.sub(lambda found: '"' + "\n" * found[0].count("\n"), text)

    def refusal(place: int, problem: str) -> FileError:
        line = bare.count("\n", 0, place) + 1
        return FileError(path, f"line {line}", f"{problem}, which no case needs. Check that it is the right file.")

    for pattern, problem in _EXCESSES.items():
        if excess := re.search(pattern, bare):
            raise refusal(excess.start(), problem)
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > DEEPEST:
            raise refusal(bracket.start(), f"nests too deeply, with over {DEEPEST} brackets open")


def cautions(text: str) -> list[str]:
    """The warnings that a command left in the comments of a case that it wrote, and the keys still marked CHECK."""
    found = []
    for comment in re.findall(r"(?m)^# Warning: (.*(?:\n# (?!Warning: ).*)*)", text):
        unwrapped = re.sub(r"(?<=\w-)\n# ", "", comment).replace("\n# ", " ")
        found.append(_FROM_THE_FIT + unwrapped.removeprefix(_FROM_THE_FIT))
    if unchecked := dict.fromkeys(re.findall(r"(?m)^[ \t]*+([\w.-]++)[ \t]*=.*# ?CHECK\b", text)):
        found.append(
            f"The case still marks as CHECK: {', '.join(unchecked)}. They did not come from data alone. "
            "Settle each, and delete its mark."
        )
    return found
