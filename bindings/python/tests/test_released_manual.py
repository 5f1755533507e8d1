"""The released manual's programs, changed only by the changelog's upgrade steps."""

import re
import subprocess
import sys
from pathlib import Path

PAGE = "docs/python.md"


def test_the_released_manuals_programs_run(project: Path) -> None:
    released = project / "crates/cli/tests/released"
    text = (released / "0.1.0-c9c3f5e/manual" / PAGE).read_text()
    steps = re.findall(r"^page: *(.*)\nfrom: *(.*)\nto: *(.*)", (released / "upgrade-steps").read_text(), re.MULTILINE)
    for page, old, new in steps:
        if page == PAGE:
            text = text.replace(old, new.replace(r"\n", "\n"))

    Path("examples").symlink_to(project / "examples")
    programs = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert len(programs) == 4
    subprocess.run([sys.executable, "-c", "\n".join(programs)], check=True)
