"""Bring energia_base/es.po up to date with the source: python scripts/catalogue.py [--check | --prune]

New texts are added with no translation. --check only lists gaps and sentences that cannot be translated.
--prune also drops entries that the source no longer holds.
"""

from __future__ import annotations

import ast
import re
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from simulations.scenario.load import shown_texts

ROOT = Path(__file__).resolve().parents[1]
CATALOGUE = ROOT / "energia_base" / "es.po"
PACKAGES = ("energia_base", "auction", "resources", "market", "settlement", "simulations", "energia_media")
# A parameter with one of these names takes our own words, in whatever function or dataclass it is.
WORDS = {
    "template",
    "english",
    "what",
    "label",
    "title",
    "help",
    "doing",
    "blank",
    "panel",
    "rich_help_panel",
}
# So do these in what people touch, and in a setting. Elsewhere a unit or a sheet is a data file's.
SHOWN = {"unit", "note", "sheet", "x_label", "y_label", "row_label", "column_label", "show_default"}
# Here labels also sit in tables of constants, so every literal that reads like prose is taken.
PROSE_FOLDERS = ("energia_media/reports/views", "energia_media/reports/xlsx/what_if", "energia_media/cli/")
PROSE = re.compile(r"[A-Z][a-z]+\b|(?!auction ).*[A-Za-z]{2}[,:.]? [a-z]{2}", re.S)

Key = tuple[str | None, str | tuple[str, str]]  # context, and the text or its two forms


@dataclass
class Found:
    texts: dict[Key, set[str]] = field(default_factory=dict)  # and the files that hold each
    faults: list[str] = field(default_factory=list)

    def add(self, text: str | tuple[str, str], path: Path, context: str | None = None) -> None:
        if re.search(r"[^\W\d_]", re.sub(r"{.*?}", "", "".join(text))):
            self.texts.setdefault((context, text), set()).add(path.relative_to(ROOT).as_posix())


def extract() -> Found:
    found = Found()
    sources = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]
    trees = {path: ast.parse(path.read_text("utf-8")) for path in sources}
    shared = {name: names for tree in trees.values() for name, names in _signatures(tree.body)}
    errors = {"BadInput"}
    for _ in range(3):  # errors of errors
        errors |= {name for tree in trees.values() for name in _subclasses(tree, errors)}
    shared |= {name: ["template"] for name in (*errors, "Phrase")} | {"text": ["english"]}
    for path, tree in trees.items():
        read_module(tree, path, shared, found)
    for path in (ROOT / "energia_media").rglob("*.html"):
        for _, text, _, _ in extract_from_file("jinja2.ext:babel_extract", path, {"text": None}):
            found.add(str(text), path)
    for path in (ROOT / "simulations" / "scenario" / "built_in").glob("*.toml"):
        for text in shown_texts(tomllib.loads(path.read_text("utf-8"))):
            found.add(text, path, "name")
    found.add("(unallocated)", ROOT / "energia_base" / "language.py", "name")
    return found


def read_module(tree: ast.Module, path: Path, shared: dict[str, list[str]], found: Found) -> None:
    place, nodes = path.relative_to(ROOT).as_posix(), list(ast.walk(tree))
    signatures = shared | dict(_signatures(nodes))
    constants = {
        node.targets[0].id: node.value
        for node in tree.body
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
    }
    skipped = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}  # docstrings
    for node in nodes:
        if isinstance(node, ast.FunctionDef) and any(_name(d) == "job" for d in node.decorator_list):
            for paragraph in (ast.get_docstring(node) or "").split("\n\n"):
                found.add(" ".join(paragraph.split()), path)
        elif isinstance(node, ast.AnnAssign) and node.value and _name(node.value) == "setting":
            for word in ast.walk(node.annotation):  # a choice is shown as words
                if isinstance(word, ast.Constant) and isinstance(word.value, str):
                    found.add(word.value.replace("-", " "), path)
        elif isinstance(node, ast.JoinedStr):
            skipped |= set(map(id, ast.walk(node)))
        if not isinstance(node, ast.Call):
            continue
        name = _name(node)
        if name == "Plural" and len(node.args) == 2:
            forms = [getattr(form, "value", None) for form in node.args]
            skipped |= set(map(id, node.args))
            if all(isinstance(form, str) for form in forms):
                found.add((str(forms[0]), str(forms[1])), path)
        parameters = ["template"] * 2 if name == "Plural" else signatures.get(name, [])
        is_phrase = parameters[:1] == ["template"]
        wanted = WORDS | SHOWN if name == "setting" or place.startswith("energia_media") else WORDS
        wanted = wanted - {"label"} if place.startswith("resources/") and name != "setting" else wanted
        keywords = [(keyword.arg, keyword.value) for keyword in node.keywords]
        for parameter, value in [*zip(parameters, node.args, strict=False), *([] if is_phrase else keywords)]:
            for part in _choices(value, constants) if parameter in wanted else ():
                if isinstance(part, ast.Constant) and isinstance(part.value, str) and name != "Plural":
                    found.add(part.value, path)
                elif _is_built(part, any_word=is_phrase):
                    found.faults.append(f"{place}:{part.lineno}")
        for _, value in keywords if is_phrase else ():
            found.faults += [
                f"{place}:{p.lineno}" for p in _choices(value, {}) if _is_built(p, any_word=False)
            ]
    for node in nodes if place.startswith(PROSE_FOLDERS) else ():
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in skipped:
            if PROSE.match(node.value):
                found.add(node.value, path)
        elif isinstance(node, ast.JoinedStr) and _is_built(node, any_word=False):
            found.faults.append(f"{place}:{node.lineno}")


def _name(node: ast.expr) -> str:
    called = getattr(node, "func", node)
    return getattr(called, "id", None) or getattr(called, "attr", "")


def _signatures(nodes: list[ast.AST] | list[ast.stmt]) -> Iterator[tuple[str, list[str]]]:
    """The parameters of functions and dataclasses that take some of our words."""
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            names = [a.arg for a in (*node.args.posonlyargs, *node.args.args) if a.arg not in ("self", "cls")]
        elif isinstance(node, ast.ClassDef):
            names = [_name(line.target) for line in node.body if isinstance(line, ast.AnnAssign)]
        else:
            continue
        if (WORDS | SHOWN) & set(names) and node.name not in ("Phrase", "Plural"):
            yield node.name, ["title", *names[1:]] if node.name == "Section" else names


def _subclasses(tree: ast.Module, parents: set[str]) -> list[str]:
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    return [node.name for node in classes if parents & set(map(_name, node.bases))]


def _choices(node: ast.expr, constants: dict[str, ast.expr]) -> list[ast.expr]:
    """The expressions that an argument may turn out to be."""
    if isinstance(node, ast.IfExp):
        return _choices(node.body, constants) + _choices(node.orelse, constants)
    if isinstance(node, ast.BoolOp):
        return [part for value in node.values for part in _choices(value, constants)]
    return [constants.get(node.id, node) if isinstance(node, ast.Name) else node]


def _is_built(node: ast.expr, any_word: bool) -> bool:
    """Whether it is English put together by an f-string, `+` or `format`, which no catalogue can hold."""
    if isinstance(node, ast.JoinedStr):
        parts = node.values
    elif isinstance(node, ast.BinOp):
        parts = [node.left, node.right]
    elif isinstance(node, ast.Call) and _name(node) == "format":
        parts = [getattr(node.func, "value", node)]
    else:
        return False
    texts = [part.value for part in parts if isinstance(part, ast.Constant) and isinstance(part.value, str)]
    nested = any(_is_built(part, any_word) for part in parts if part is not node)
    words = any(re.search(r"(^| )[A-Za-z][a-z]+ | [a-z]{2,}\b", text) for text in texts)
    return nested or words or (any_word and isinstance(node, ast.JoinedStr))


def read() -> Catalog:
    with CATALOGUE.open("rb") as source:
        return read_po(source)


def gaps(found: Found, catalogue: Catalog) -> dict[Key, set[str]]:
    def translated(context: str | None, text: str | tuple[str, str]) -> bool:
        message = catalogue.get(text, context)
        if message is None or message.fuzzy or (isinstance(text, tuple) and not message.pluralizable):
            return False
        return all(message.string or [""]) if message.pluralizable else bool(message.string)

    return {key: files for key, files in found.texts.items() if not translated(*key)}


def update(found: Found, catalogue: Catalog, prune: bool) -> None:
    new = Catalog(fuzzy=False)  # with a locale, Babel adds a third plural form, for millions
    for (context, text), files in sorted(found.texts.items(), key=lambda item: isinstance(item[0][1], str)):
        old = catalogue.get(text, context)
        keep = old is not None and (isinstance(text, str) or old.pluralizable)
        blank = "" if isinstance(text, str) else ("", "")
        new.add(text, old.string if old and keep else blank, [(min(files), 0)], context=context)
    for old in catalogue:
        if old.id and old.string and not prune and new.get(old.id, old.context) is None:
            new.add(old.id, old.string, context=old.context)
    for message in new:
        message.flags.clear()  # Babel takes "5% of" for a format
    with CATALOGUE.open("wb") as target:
        target.write(HEADER.encode())
        write_po(target, new, width=0, omit_header=True, sort_by_file=True, include_lineno=False)


HEADER = r"""# Spanish for every sentence, label, error and help text. scripts/catalogue.py adds the new ones.
msgid ""
msgstr ""
"Language: es\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"
"Content-Type: text/plain; charset=utf-8\n"

"""

if __name__ == "__main__":
    source, known = extract(), read()
    missing = gaps(source, known)
    if "--check" in sys.argv:
        print(*(f"{min(files)}: {text!r}" for (_, text), files in missing.items()), sep="\n")
    else:
        update(source, known, "--prune" in sys.argv)
    print(*(f"{place}: English built in code" for place in sorted(set(source.faults))), sep="\n")
    print(f"{len(source.texts)} texts, {len(missing)} with no Spanish.")
