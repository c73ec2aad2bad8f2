"""Templates become pages. All text is escaped, and styles, scripts and images go into the page itself."""

import base64
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from studies.io.notation import percent, place, power_of_ten, significant

PAGE_SUFFIXES = (".html", ".htm")

_LOADER = ChoiceLoader([PackageLoader("studies", f"{part}/templates") for part in ("io", "views", "reports")])
_MEDIA = {".png": "image/png", ".svg": "image/svg+xml"}


def render(template: str, **values: Any) -> Markup:
    """Return a template filled with `values`."""
    return Markup(_environment().get_template(template).render(values))


def embedded(image: Path) -> str:
    """Return a PNG or SVG file as a data URL."""
    return f"data:{_MEDIA[image.suffix]};base64,{base64.b64encode(image.read_bytes()).decode()}"


def _asset(*names: str) -> Markup:
    return Markup("\n".join(_LOADER.get_source(_environment(), name)[0] for name in names))


def _digest(script: str) -> str:
    """Return the name under which a content security policy allows this one script."""
    return "sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=_LOADER,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals["asset"] = _asset
    environment.filters |= {
        "grouped": "{:,}".format,
        "digest": _digest,
        "percent": percent,
        "place": place,
        "power": power_of_ten,
        "significant": significant,
    }
    return environment
