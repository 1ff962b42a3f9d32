"""Listing the mutants that cosmic-ray's operators make of the source."""

import ast
import hashlib
import re
import tomllib
from collections import Counter
from dataclasses import dataclass

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

# The operators that take arguments do nothing until they are given the names of variables.
OPERATORS = {
    name: get_operator(name)() for name in operator_names() if not get_operator(name).arguments()
}
ALIAS_NAME = re.compile(r"_?[A-Z]\w*[a-z]\w*")


@dataclass(frozen=True)
class Mutant:
    id: str
    """It comes from the line's text, so edits elsewhere in the file leave it as it is."""
    file: str
    line: int
    statement: range
    """The lines of its statement, without the body of a compound one."""
    operator: str
    occurrence: int

    def source(self, root):
        """The whole file, mutated."""
        return mutate_code(read(root / self.file), OPERATORS[self.operator], self.occurrence)

    def change(self, root):
        """The first line that differs, before and after. A deleted line becomes empty."""
        old, new = read(root / self.file).split("\n"), self.source(root).split("\n")
        if len(new) < len(old):
            return old[self.line - 1].strip(), ""
        pairs = ((a.strip(), b.strip()) for a, b in zip(old, new, strict=False) if a != b)
        return next(pairs, (old[self.line - 1].strip(),) * 2)


def read(path):
    return path.read_text(encoding="utf-8")


def equivalents(root):
    """The reason for each (file, original line, mutated line) that is listed as equivalent."""
    listed = tomllib.loads(read(root / "tests/mutation/equivalent.toml")).get("mutant", [])
    return {(x["file"], x["original"].strip(), x["mutated"].strip()): x["reason"] for x in listed}


def mutants_of(root, file):
    source = read(root / file)
    lines, tree = source.split("\n"), ast.parse(source)
    typing, statements = list(_typing_spans(tree)), _statements(tree)
    nodes, seen, found = list(ast_nodes(get_ast(source))), Counter(), []
    for name, operator in OPERATORS.items():
        starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
        for occurrence, (line, column) in enumerate(starts):
            before = lines[line - 1][:column]
            # ast counts columns in bytes.
            if any(start <= (line, len(before.encode())) < end for start, end in typing):
                continue
            place = (file, name, lines[line - 1].strip(), before.lstrip())
            seen[place] += 1
            digest = hashlib.sha256(repr((place, seen[place])).encode()).hexdigest()[:10]
            statement = statements.get(line, range(line, line + 1))
            found.append(Mutant(digest, file, line, statement, name, occurrence))
    return found


def _statements(tree):
    """For each line, the lines of the innermost statement."""
    spans = {}
    for node in ast.walk(tree):  # Outer statements come first.
        if isinstance(node, ast.stmt | ast.ExceptHandler):
            last = _first_line(node.body[0]) - 1 if hasattr(node, "body") else node.end_lineno
            lines = range(_first_line(node), max(last, node.lineno) + 1)
            spans |= dict.fromkeys(lines, lines)
    return spans


def _first_line(node):
    return min(x.lineno for x in [node, *getattr(node, "decorator_list", [])])


def _typing_spans(tree):
    """The (start, end) of each piece of code that is only for a type checker."""

    def start(node):
        return node.lineno, node.col_offset

    def end(node):
        return node.end_lineno, node.end_col_offset

    yield from ((start(node), end(node)) for node in tree.body if _is_alias(node))
    for node in ast.walk(tree):
        for field in ("annotation", "returns"):
            if annotation := getattr(node, field, None):
                yield start(annotation), end(annotation)
        if isinstance(node, ast.If) and _is_named(node.test, "TYPE_CHECKING"):
            yield start(node), end(node.body[-1])
        if any(_is_named(x, "overload") for x in getattr(node, "decorator_list", [])):
            yield (_first_line(node), 0), end(node)


def _is_alias(node):
    match node:
        case ast.AnnAssign(annotation=annotation):
            return _is_named(annotation, "TypeAlias")
        case ast.Assign([ast.Name(name)], ast.Subscript() | ast.BinOp(op=ast.BitOr())):
            return ALIAS_NAME.fullmatch(name) is not None
    return False


def _is_named(node, name):
    return ast.unparse(node).rpartition(".")[2] == name
