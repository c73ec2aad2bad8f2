"""The manual hangs together, names all that the product offers, and names nothing that it lacks."""

import importlib
import inspect
import re
from typing import get_type_hints

import pytest

import studies
from studies import Case, preset_names
from studies.cases.faults import sections_of
from tests.docs.manual import COMMANDS, PAGES, ROOT, anchors, blocks, code_spans, links, options, source

PACKAGES = ["structural", "meshing", "solvers", "logistics", "studies"]
PUBLIC = {package: set(importlib.import_module(package).__all__) for package in PACKAGES}
USERS_PAGES = [page for page in PAGES if page != "docs/architecture.md"]


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_resolve(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path), f"{path.name}#{anchor}"


def test_the_index_lists_every_page_and_every_picture_is_shown():
    assert ROOT / "docs/README.md" in dict(links("README.md"))
    assert set((ROOT / "docs").glob("*.md")) - dict(links("docs/README.md")).keys() == {
        ROOT / "docs/README.md"
    }
    assert set((ROOT / "docs/images").iterdir()) <= {path for page in PAGES for path, _ in links(page)}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_in_the_list_of_commands_or_on_a_page_that_its_row_links_to(command):
    (row,) = re.findall(rf"(?m)^\| `seked {command}[ `].*", source("docs/commands.md"))
    pages = ["commands.md", *re.findall(r"\]\(([\w-]+\.md)", row)]
    spans = " ".join(span for page in pages for span in code_spans(f"docs/{page}"))
    assert options(command) - set(re.findall(r"--[\w-]+", spans)) == set()


@pytest.mark.parametrize("page", PAGES)
def test_commands_in_the_text_exist_with_their_options(page):
    for span in code_spans(page):
        if found := re.match(r"seked ([a-z][a-z-]*)", span):
            assert set(re.findall(r"--[\w-]+", span)) <= options(found[1]) | {"--help"}, span


def test_every_key_of_a_case_has_a_row():
    sections = sections_of(Case)
    keys = {f"{name}.{key}" for name, model in sections.items() for key in model.model_fields}
    keys |= Case.model_fields.keys() - sections.keys()
    listed = set(re.findall(r"`([\w.]+)`", " ".join(re.findall(r"(?m)^\|[^|]*", source("docs/cases.md")))))
    for heir, parent in (("inserts.", "voids."), ("materials.", "material.")):
        listed |= {key.replace(parent, heir) for key in listed}
    assert keys - listed == set()


def test_every_preset_has_a_row():
    assert set(preset_names()) == set(re.findall(r"(?m)^\| `([\w-]+)` \| \d", source("docs/monuments.md")))


@pytest.mark.parametrize("package", PACKAGES)
def test_the_python_reference_has_exactly_the_public_names(package):
    section = source("docs/python.md").partition(f"\n## {package}\n")[2].partition("\n## ")[0]
    first_cells = " ".join(re.findall(r"(?m)^\|[^|]*", section))
    assert set(re.findall(r"`(\w+)", first_cells)) == PUBLIC[package]


def test_the_functions_of_studies_take_and_give_only_public_types():
    functions = filter(inspect.isfunction, (getattr(studies, name) for name in PUBLIC["studies"]))
    hints = " ".join(str(get_type_hints(function)) for function in functions)
    types = set(re.findall(rf"\b(?:{'|'.join(PACKAGES)})\.[\w.]*\b(\w+)", hints))
    assert "Case" in types
    assert types <= set().union(*PUBLIC.values())


@pytest.mark.parametrize("page", USERS_PAGES)
def test_only_public_names_are_used(page):
    code = "\n".join(
        [*code_spans(page), *(block.text for block in blocks(page) if block.language == "python")]
    )
    for package, public in PUBLIC.items():
        used = set(re.findall(rf"(?<![\w./]){package}\.(\w+)", code))
        for names in re.findall(rf"from {package} import (.*)", code):
            used.update(names.split(", "))
        case_keys = sections_of(Case)[package].model_fields if package in sections_of(Case) else ()
        assert used - public - set(case_keys) == set()


def test_the_manual_stays_short_and_has_the_terms_that_engineers_search_for():
    pages = [source(page) for page in PAGES if page.startswith("docs/")]
    text = " ".join(" ".join(pages).lower().split())
    terms = ["boundary condition", "staged construction", "dead load", "load case", "parametric study"]
    assert [term for term in [*terms, "mesh refinement", "restart"] if term not in text] == []
    assert len(pages) <= 33
    assert len(text.split()) <= 32_000
