"""Every example of the manual is run: page by page, in order, in an empty folder and in this process.

| Block | Is |
|---|---|
| `sh` | run line by line. Each must exit with 0, or as its comment `# exits with N` says. |
| `python` | run, apart from the page's other Python. |
| `toml`, `csv` | saved under the name that the paragraph before gives. TOML must load as a case. |
| `text` | sought, line by line, in what the page's examples have printed so far. A line may end in …. |

No example is edited. Instead the presets are replaced by small copies, with cells of 60 m and one ramp in
place of four, which an example's own settings override. Such a mesh need not converge, so `seked converge` on
a preset may exit with 1.
"""

import json
import re
import tomllib
from pathlib import Path

import pytest
import tomli_w

from studies import load_case
from studies.cases import load as loading
from studies.cases import preset_names
from studies.cli import main
from tests.docs.manual import COMMANDS, PAGES, blocks, code_spans, shell_lines, source

RUN_ELSEWHERE = {"docs/own-mesh.md": "tests/studies/cli/test_imported_model.py"}
NOT_RUN = {  # by how the block starts
    "make ": "sets up the checkout; CI runs make itself",
    "python -m pip ": "installs packages; `make wheel` checks that",
    "from dask_jobqueue ": "needs SLURM",
}
QUICK = {"README.md", *(f"docs/{name}.md" for name in ("cases", "install", "loads", "python", "tutorial"))}
EXAMPLES = [page for page in PAGES if page not in RUN_ELSEWHERE and blocks(page)]


@pytest.fixture
def small_presets(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("presets")
    for path in loading._PRESETS.glob("*.toml"):
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        tables["mesh"] = {"size": 60}
        if tables.setdefault("ramps", {}).get("layout", "quad") == "quad":
            tables["ramps"]["layout"] = "single"
        (folder / path.name).write_text(tomli_w.dumps(tables), encoding="utf-8")
    monkeypatch.setattr(loading, "_PRESETS", folder)


@pytest.mark.usefixtures("small_presets")
@pytest.mark.parametrize(
    "page", [pytest.param(page, marks=[pytest.mark.long] * (page not in QUICK)) for page in EXAMPLES]
)
def test_examples_run_and_their_files_are_described(page, tmp_path, monkeypatch, capsys, request):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for block in blocks(page):
        if block.text.startswith(tuple(NOT_RUN)):
            parse(block)
        elif block.language == "sh":
            for words, status in shell_lines(block):
                require_programs(words, request)
                printed += run_command(words, status, capsys)
        elif block.language == "python":
            require_programs(re.findall(r'"([^"]*)"', block.text), request)
            exec(compile(block.text, page, "exec"), {})
            printed += capsys.readouterr().out
        elif block.language == "text":
            for line in block.text.splitlines():
                assert " ".join(line.removesuffix("…").split()) in " ".join(printed.split()), printed
        else:
            save(block)
    assert written_names(tmp_path) - set(code_spans("docs/files.md")) == set()


def test_no_exception_is_stale():
    texts = [block.text for page in EXAMPLES for block in blocks(page)]
    assert [start for start in NOT_RUN if not any(text.startswith(start) for text in texts)] == []
    assert all(Path(page).name in source(test) for page, test in RUN_ELSEWHERE.items())


def run_command(words, status, capsys):
    program, *arguments = words[:-2] if ">" in words else words
    assert program == "seked", f"{program} cannot be run here: list its block in NOT_RUN"
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    output, messages = capsys.readouterr()
    if ">" in words:
        Path(words[-1]).write_text(output, encoding="utf-8")
    unsure = arguments[0] == "converge" and arguments[1] in preset_names() and status is None
    assert stopped.value.code in ((0, 1) if unsure else (status or 0,)), f"{words}\n{messages}{output}"
    return messages + output


def parse(block):
    """Check what can be checked of a block that is not run."""
    if block.language == "python":
        compile(block.text, "example", "exec")
        return
    for (program, *arguments), _ in shell_lines(block):
        if program == "seked":
            COMMANDS[arguments[0]].make_context(arguments[0], arguments[1:])


def save(block):
    assert block.language in ("toml", "csv")
    assert block.file or block.language == "toml", "A table needs a name, and a command that reads it"
    path = Path(block.file or "example.toml")
    path.write_text(block.text, encoding="utf-8")
    if block.language == "toml":
        load_case(path)


def require_programs(words, request):
    """Skip the rest of the page if these words name an optional program that is missing."""
    names = {name for word in words for name in word.split(",")}
    if "sfepy" in names:
        pytest.importorskip("sfepy")
    if "aster" in names:
        request.getfixturevalue("aster")
    if any(name.endswith(".mp4") for name in names):
        request.getfixturevalue("tool")("ffmpeg")


def written_names(root):
    """Return the files of all result folders, with N for a serial digit, and the keys of their JSON files."""
    names = set()
    for folder in (status.parent for status in root.rglob("status.json")):
        for path in filter(Path.is_file, folder.rglob("*")):
            name = re.sub(r"\.[0-9a-f]{8}\.", ".DIGEST.", path.relative_to(folder).as_posix())
            name = re.sub(r"^[^/]+\.DIGEST\.(?!npz)\w+$", "NAME.DIGEST.SUFFIX", name)
            names.add(re.sub(r"\d", "N", name) if path.stem.replace("-", "").isdigit() else name)
        for path in folder.glob("*.json"):
            names.update(json.loads(path.read_text(encoding="utf-8")))
    return names
