"""Each page's blocks run in order, in an empty folder: Python as one script, shell as another.

A comment on the line before a block changes that. `<!-- no-run -->` leaves it out, and
`<!-- file: NAME -->` saves it for the shell. `<!-- run: COMMAND -->`, anywhere, does what the page
asks its reader to do by hand.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STEP = re.compile(
    r"^<!-- run: (?P<command>[^\n]*) -->"
    r"|^(?:<!-- (?:(?P<skip>no-run)|file: (?P<file>\S+)) -->\n)?"
    r"```(?P<language>\w+)\n(?P<code>.*?)^```",
    re.MULTILINE | re.DOTALL,
)
STAND_INS = r"""
sbatch() { for i in $(seq 32); do SLURM_ARRAY_TASK_ID=$i sh job.sh; done; }
set_up_wing() {
    printf '#!/bin/sh\necho "$1"\n' > simulate && chmod +x simulate
    range='{ type = "int", low = 1, high = 99 }'
    printf '[parameters]\nwidth = %s\nribs = %s' "$range" "$range" |
        askde init wing.db - --budget 40
}
"""


def python_of(text):
    """The Python blocks, each on the lines that it has in the page, for a useful traceback."""
    lines = []
    for step in STEP.finditer(text):
        if step["language"] == "python" and not step["skip"]:
            lines += [""] * (text.count("\n", 0, step.start("code")) - len(lines))
            lines += step["code"].splitlines()
    return "\n".join(lines)


def shell_of(text):
    script = ""
    for step in STEP.finditer(text):
        if step["command"]:
            script += f"{{ {step['command']}; }} || exit\n"
        elif step["file"]:
            script += f"cat > {step['file']} <<'END'\n{step['code']}END\n"
        elif step["language"] == "sh" and not step["skip"]:
            script += step["code"]
    return script


def read(page):
    return page.read_text(encoding="utf-8")


def pages_with(script_of):
    pages = [page for page in PAGES if script_of(read(page))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def run(command, script, tmp_path):
    """In a process of its own, as a reader would: pages define parts and start workers."""
    path, folder = tmp_path / "page", tmp_path / "empty"
    path.write_text(script, encoding="utf-8")
    folder.mkdir()
    with_askde = {"PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])}
    options = {"capture_output": True, "text": True, "timeout": 600}
    finished = subprocess.run([*command, path], cwd=folder, env=os.environ | with_askde, **options)
    assert finished.returncode == 0, finished.stderr


def test_blocks_are_run_saved_or_left_out_as_they_are_marked():
    text = (
        "```python\na\n```\n<!-- no-run -->\n```python\nb\n```\n```python\nc\n```\n"
        "<!-- file: d -->\n```toml\ne\n```\n<!-- run: f -->\n```sh\ng\n```\n"
    )
    assert python_of(text).split("\n") == ["", "a", "", "", "", "", "", "", "c"]
    assert shell_of(text) == "cat > d <<'END'\ne\nEND\n{ f; } || exit\ng\n"


@pages_with(python_of)
def test_the_python_blocks_run(page, tmp_path):
    run([sys.executable], python_of(read(page)), tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
@pages_with(shell_of)
def test_the_shell_blocks_run(page, tmp_path):
    run(["sh", "-ex"], STAND_INS + shell_of(read(page)), tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", read(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]+))?\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), f"{page.name} links to {path}, which does not exist"
        if anchor and target.suffix == ".md":
            headings = re.findall(r"^#+ (.*)", read(target).lower(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
            assert anchor in anchors, f"{target.name} has no heading for #{anchor}"


def test_the_readme_links_every_page():
    readme = read(PAGES[0])
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
