"""Print pip constraints that hold each library that a user installs to the lowest version that the project declares."""

import re
import sys
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["all"]):
    if requirement.startswith(project["name"]):
        continue
    floor = re.match(r"([\w.-]+)(?:\[.*\])? *>= *([\d.]+)", requirement)
    if floor is None:
        sys.exit(f"{requirement} declares no lowest version.")
    print(f"{floor[1]}=={floor[2]}")
