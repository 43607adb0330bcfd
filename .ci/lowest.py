"""Print each of bessbid's dependencies at exactly its lower bound, as a requirements file."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    if not (found := re.match(r"([\w-]+)>=([\w.]+)", requirement)):
        sys.exit(f"{requirement} has no lower bound in pyproject.toml.")
    print(f"{found[1]}=={found[2]}")
