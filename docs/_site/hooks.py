"""The site's pages that come from elsewhere: the top-level pages, studies, docstrings and bibliography."""

import importlib
import inspect
import re
from pathlib import Path

from mkdocs.structure.files import File

from reliability._core.declarations import traits_of
from reliability._core.docstrings import entries, sections
from reliability.report._basis import mathml, with_subscripts
from reliability.report._references import bibliography

ROOT = Path(__file__).parents[2]
STUDIES = [*ROOT.glob("studies/*.py"), *ROOT.glob("studies/*.toml")]
PACKAGES = (
    *("design", "pipes", "analysis", "variables", "limit_states", "physics", "fitting"),
    *("records", "network", "cases", "report", "tables", "units", "errors"),
)


def _prose(text):
    """A docstring's text as Markdown: outside backticks, its stars, brackets and bars mean themselves."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"([*_\[\]|])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def _signature(name, thing):
    try:
        parameters = [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]
    except (TypeError, ValueError):
        return ""
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return f"```text\n{name}{bare}\n```\n".replace("```text", "``` {.text .signature}")


def _entry(name, thing, level):
    """One function, class or method."""
    parts, traits = sections(inspect.getdoc(thing) or ""), traits_of(thing)
    is_result = inspect.isclass(thing) and "Parameters" not in parts  # it is returned, and never made by hand
    lines = [
        f"{'#' * level} `{name}`\n",
        "" if is_result else _signature(name.rpartition(".")[2], thing),
        _prose(parts.pop("")),
        "",
    ]
    if traits.latex:
        source = f" Source: {traits.source}." * bool(traits.source)
        lines += [
            *(f"<div>{mathml(line)}</div>" for line in traits.latex),
            f"<p>{with_subscripts(traits.where + source)}</p>\n",
        ]
    for heading, body in parts.items():
        if heading == "Examples":
            lines.append(f"```pycon\n{body}\n```\n")
        elif listed := entries(body):
            rows = [f"| `{names.replace(', ', '`, `')}` | {_prose(text)} |" for names, text in listed.items()]
            lines += [f"| {heading} | |", "|---|---|", *rows, ""]
        else:
            lines.append(f"**{heading}:** {_prose(body)}\n")
    return "\n".join(lines)


def _members(name, cls):
    own = (
        base for base in cls.__mro__ if base is cls or base.__name__.startswith("_") or base.__name__ == "Fit"
    )
    members = {
        key: value
        for base in reversed(list(own))
        for key, value in vars(base).items()
        if not key.startswith("_")
    }
    rows = [
        f"| `{key}` | {_prose(' '.join(value.__doc__.split()))} |"
        for key, value in members.items()
        if isinstance(value, property) and value.__doc__
    ]
    yield "\n".join(["| Properties | |", "|---|---|", *rows, ""]) if rows else ""
    for key, value in members.items():
        if inspect.isfunction(value) or isinstance(value, classmethod):
            yield _entry(f"{name}.{key}", getattr(cls, key), 3)


def _reference(package):
    module = importlib.import_module(f"reliability.{package}")
    parts = [
        f"# reliability.{package}\n",
        _prose(inspect.getdoc(module)),
        "<style>.signature code { white-space: pre-wrap }</style>\n",
    ]
    for name in module.__all__:
        thing = getattr(module, name)
        if not callable(thing):
            parts.append(
                f"## `{name}`\n\n``` {{.text .signature}}\n{dict(thing) if hasattr(thing, 'keys') else thing!r}\n```\n"
            )
            continue
        parts += [_entry(name, thing, 2), *(_members(name, thing) if inspect.isclass(thing) else ())]
    return "\n\n".join(parts)


def _bibliography():
    lines = ["# Bibliography"]
    for opened, heading in (
        (True, "Read in the original"),
        (False, "Known at second hand, and not checked against the text"),
    ):
        lines += ["", f"## {heading}", ""]
        lines += [
            f"- {each.text}" + f" [doi:{each.doi}](https://doi.org/{each.doi})" * bool(each.doi)
            for each in bibliography()
            if each.opened == opened
        ]
    return "\n".join(lines)


def _study(path):
    """A study's source, as a page."""
    return (
        f"# {path.name}\n\n"
        f"One of the [gallery's studies](../gallery.md). Run it with `reliability run studies/{path.name}`.\n\n"
        f"```{path.suffix[1:]}\n{path.read_text(encoding='utf-8')}```\n"
    )


def on_config(config):
    config.nav.insert(2, {"API reference": [{package: f"api/{package}.md"} for package in PACKAGES]})


def on_files(files, config):
    pages = {f"api/{package}.md": _reference(package) for package in PACKAGES}
    pages |= {f"studies/{path.name}.md": _study(path) for path in STUDIES}
    for name, source in (("index.md", "README.md"), ("CONTRIBUTING.md", "CONTRIBUTING.md")):
        pages[name] = (ROOT / source).read_text(encoding="utf-8").replace("](docs/", "](")
    pages["bibliography.md"] = _bibliography()
    for path, content in pages.items():
        files.append(File.generated(config, path, content=content))


def on_page_markdown(markdown, **_):
    """A link out of docs/ leads to that file's page. A `math` block becomes MathML, which needs no script."""
    markdown = re.sub(r"\]\(\.\./(studies/[\w.]+)\)", r"](\1.md)", markdown)
    markdown = markdown.replace("](../CONTRIBUTING.md", "](CONTRIBUTING.md")
    return re.sub(
        r"^```math\n(.*?)\n```", lambda found: f"<div>{mathml(found[1])}</div>", markdown, flags=re.M | re.S
    )
