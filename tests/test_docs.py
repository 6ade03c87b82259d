"""Runs the examples in the manual, page by page, each page in an empty folder of its own.

A `python` block is a doctest if it has `>>>`, and is simply run otherwise. A page's blocks share
their variables. In a `console` block, each line that starts with `$ ` is a shell command. It must
exit with status 0, or with N if it ends in `# exit status N`. Any lines shown below it must be
its output and messages, where `...` stands for anything.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from irsfec.cli.progress import COMPILING

ROOT = Path(__file__).resolve().parents[1]
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/**/*.md")),
    *ROOT.glob("examples/**/*.md"),
]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
BUILDING = re.compile(r"irsfec (build|demo|generate|run|sim|verify)\b|Simulation\(")
MATCHING = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def page_name(page):
    return str(page.relative_to(ROOT))


def examples(page):
    """(language, line number, text) of each block that is run."""
    text = page.read_text()
    return [
        (fence[2], text.count("\n", 0, fence.start(3)), re.sub(f"(?m)^{fence[1]}", "", fence[3]))
        for fence in FENCE.finditer(text)
        if fence[2] in ("python", "console")
    ]


def run_python(text, variables, page, line):
    if ">>>" not in text:
        exec(compile("\n" * line + text, str(page), "exec"), variables)
        return
    test = doctest.DocTestParser().get_doctest(text, variables, page.name, str(page), line)
    complaints = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=MATCHING)
    runner.run(test, out=complaints.append, clear_globs=False)
    variables.update(test.globs)
    assert not complaints, "".join(complaints)


def run_console(text, page, line):
    assert text.startswith("$ "), f"{page}:{line}: a console block starts with a command"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, shown in COMMAND.findall(text):
        run = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            env={**os.environ, "PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        stated = re.search(r"# exit status (\d+)$", command)
        context = f"{page}:{line}\n$ {command}\n{run.stdout}"
        assert run.returncode == (int(stated[1]) if stated else 0), context
        if shown.strip():
            said = run.stdout.replace(f"{COMPILING}\n", "")
            assert doctest.OutputChecker().check_output(shown, said, MATCHING), context


def marked(page):
    builds = any(BUILDING.search(text) for _, _, text in examples(page))
    return pytest.param(page, marks=[pytest.mark.rtl] * builds, id=page_name(page))


@pytest.mark.slow
@pytest.mark.parametrize("page", [marked(page) for page in PAGES if examples(page)])
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {"__name__": "__main__"}
    for language, line, text in examples(page):
        if language == "python":
            run_python(text, variables, page, line)
        else:
            run_console(text, page, line)


@pytest.mark.parametrize("text", ["$ false\n", "$ echo a\nb\n", "$ true  # exit status 1\n"])
def test_a_wrong_console_example_fails(text):
    with pytest.raises(AssertionError):
        run_console(text, ROOT, 0)


def test_a_wrong_python_example_fails():
    with pytest.raises(AssertionError):
        run_python(">>> 1 + 1\n3\n", {}, ROOT, 0)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text()))
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_each_figure_in_the_readme_stands_on_the_page_that_its_line_links_to():
    def figures(text):
        return set(re.findall(r"(?<![\w.-])\d[\d,]*(?:\.\d+)?(?<!,)", text))

    lines = [line for line in (ROOT / "README.md").read_text().splitlines() if "md#" in line]
    for line in lines:
        known = figures((ROOT / re.search(r"\((docs/[\w-]+\.md)#", line)[1]).read_text())
        rounded = {f"{float(f):.{digits}f}" for f in known if "," not in f for digits in (0, 1)}
        assert figures(line) <= known | rounded, line
    assert len(lines) > 5
