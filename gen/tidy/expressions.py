"""A module's expressions as one graph, in which equal expressions are the same node."""

import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product, starmap

BITWISE = {"&", "|", "^"}
COMPARISONS = {"==", "!=", "<", "<=", ">", ">="}
REDUCTIONS = {"any": "|", "all": "&", "odd": "^"}
FROM_LOW_BITS = {*BITWISE, "~", "+", "-", "*", "<<", "?"}
"""Operators whose low bits follow from their operands' low bits."""

INDEX_BITS = 12
"""A shift by a wider amount is not rewritten as an index."""

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_UNARY = {"~": "~", "-": "-", "!": "none"} | {sign: kind for kind, sign in REDUCTIONS.items()}
_BINARY = {*BITWISE, *COMPARISONS, "+", "-", "*", "<<", ">>", ">>>"}
_TOKEN = re.compile(r"\d+'[hdb][0-9a-f]+\b|\$?\w+|>>>|<<|>>|[=!<>]=|\S")


class Unrecognized(Exception):
    """A form that Yosys does not usually write."""


@dataclass(frozen=True, eq=False)
class Node:
    """A value of `width` bits: an operator's result cut to that width, or one of these kinds.

    "const" has a `number`, and "net" a `name`. "part" is its operand from bit `number` on, "index"
    the same from a variable bit, "concat" its operands with the highest first, and "signed" marks
    an operand for sign extension.
    """

    kind: str
    width: int
    operands: tuple["Node", ...] = ()
    number: int = 0
    name: str = ""

    @property
    def sized(self) -> range:
        """The operands that Verilog extends to the width of the whole expression."""
        if self.kind == "?":
            return range(1, 3)
        if self.kind in ("<<", ">>", ">>>"):
            return range(1)
        return range(len(self.operands) if self.kind in FROM_LOW_BITS else 0)


class Graph:
    """Makes nodes, and simplifies them on the way."""

    def __init__(self) -> None:
        self._nodes: dict[object, Node] = {}

    def _node(self, *fields: object) -> Node:
        if fields not in self._nodes:
            self._nodes[fields] = Node(*fields)  # type: ignore[arg-type]
        return self._nodes[fields]

    def const(self, number: int, width: int) -> Node:
        """A number, cut to the width."""
        return self._node("const", width, (), number % (1 << width))

    def net(self, name: str, width: int) -> Node:
        """A wire or a register."""
        return self._node("net", width, (), 0, name)

    def part(self, whole: Node, low: int, width: int) -> Node:
        """Some bits of `whole`."""
        if width == whole.width:
            return whole
        if whole.kind == "const":
            return self.const(whole.number >> low, width)
        if whole.kind == "part":
            return self.part(whole.operands[0], whole.number + low, width)
        if whole.kind != "concat":
            return self._node("part", width, (whole,), low)
        pieces, start = [], 0
        for piece in reversed(whole.operands):
            first, stop = max(low, start), min(low + width, start + piece.width)
            if first < stop:
                pieces.append(self.part(piece, first - start, stop - first))
            start += piece.width
        return self.concat(pieces[::-1])

    def concat(self, pieces: Iterable[Node]) -> Node:
        """The pieces side by side, the highest first. Matching neighbours are joined."""
        joined: list[Node] = []
        for piece in (p for q in pieces for p in (q.operands if q.kind == "concat" else [q])):
            high = joined[-1] if joined else None
            if high and high.kind == piece.kind == "const":
                number = high.number << piece.width | piece.number
                joined[-1] = self.const(number, high.width + piece.width)
            elif (
                high
                and high.kind == piece.kind == "part"
                and (high.operands, high.number) == (piece.operands, piece.number + piece.width)
            ):
                joined[-1] = self.part(piece.operands[0], piece.number, high.width + piece.width)
            else:
                joined.append(piece)
        width = sum(piece.width for piece in joined)
        return joined[0] if len(joined) == 1 else self._node("concat", width, tuple(joined))

    def resized(self, value: Node, width: int) -> Node:
        """`value` cut, or extended with zeros."""
        if width <= value.width:
            return self.part(value, 0, width)
        return self.concat([self.const(0, width - value.width), value])

    def apply(self, kind: str, width: int, *operands: Node) -> Node:
        """An operator's result."""
        first, last = operands[0], operands[-1]
        if kind == "none":
            if first.width > 1:
                return self.apply("==", width, first, self.const(0, 1))
            return self.resized(self.apply("~", 1, first), width)
        if kind == "?" and first.kind == "const":
            return self.resized(operands[1 if first.number else 2], width)
        if kind in _ORDERS and all(operand.kind != "signed" for operand in operands):
            ends = [[o.number] if o.kind == "const" else [0, (1 << o.width) - 1] for o in operands]
            if len(answers := set(starmap(_ORDERS[kind], product(*ends)))) == 1:
                return self.const(answers.pop(), width)
        if kind in REDUCTIONS and first.width == 1:
            return self.resized(first, width)
        if kind == "==" and first.width == last.width == 1 and last.kind == "const":
            return self.resized(first if last.number else self.apply("~", 1, first), width)
        if all(operand.width == width and operand.kind != "signed" for operand in operands):
            if kind == "~" and first.kind == "const":
                return self.const(~first.number, width)
            if kind == "~" == first.kind and first.operands[0].width == width:
                return self.resized(_unmarked(first.operands[0]), width)
            for fixed, other in (operands, operands[::-1]) if kind in ("&", "|") else ():
                if fixed.kind == "const" and fixed.number in (0, (1 << width) - 1):
                    return other if bool(fixed.number) == (kind == "&") else fixed
        return self._node(kind, width, operands)

    def choice(self, condition: Node, chosen: Node, other: Node) -> Node:
        """`condition ? chosen : other`, with gates where that is shorter."""
        if chosen is other:
            return chosen
        sides = (condition, chosen, other), (self.apply("~", 1, condition), other, chosen)
        for when, fixed, rest in sides if chosen.width == 1 else ():
            if fixed.kind == "const" and fixed.number:
                return self.apply("|", 1, when, rest)
            if fixed.kind == "const":
                return self.apply("&", 1, self.apply("~", 1, when), rest)
        return self.apply("?", chosen.width, condition, chosen, other)

    def parse(self, text: str, width: int | None, net: Callable[[str], Node]) -> Node:
        """What Yosys assigns to a wire of this width: at most one operator, on plain operands.

        Without a width, the text is one operand.
        """
        tokens = _TOKEN.findall(text)[::-1]
        try:
            kind = _UNARY[tokens.pop()] if tokens[-1] in _UNARY else ""
            operands = [self._operand(tokens, net)]
            while tokens:
                sign = tokens.pop()
                if not ((kind == "?" and sign == ":") or (not kind and sign in {*_BINARY, "?"})):
                    raise Unrecognized(text)
                kind = kind or sign
                operands.append(self._operand(tokens, net))
        except (IndexError, KeyError, ValueError):
            raise Unrecognized(text) from None
        width = width or operands[0].width
        if not kind and operands[0].kind != "signed":
            return self.resized(operands[0], width)
        return self.apply(kind or "+", width, *operands)

    def _operand(self, tokens: list[str], net: Callable[[str], Node]) -> Node:
        token = tokens.pop()
        if token == "{":
            pieces = [self._operand(tokens, net)]
            while tokens.pop() == ",":
                pieces.append(self._operand(tokens, net))
            return self.concat(pieces)
        if token == "$signed":
            _, inner, _ = tokens.pop(), self._operand(tokens, net), tokens.pop()
            return self._node("signed", inner.width, (inner,))
        if found := re.fullmatch(r"(\d+)'(.)(\w+)", token):
            return self.const(int(found[3], {"h": 16, "d": 10, "b": 2}[found[2]]), int(found[1]))
        whole = net(token)
        if tokens[-1:] != ["["]:
            return whole
        tokens.pop()
        high = low = int(tokens.pop())
        if tokens.pop() == ":":
            low, _ = int(tokens.pop()), tokens.pop()
        return self.part(whole, low, high + 1 - low)

    def narrowed(self, roots: Sequence[Node]) -> dict[Node, Node]:
        """Each node cut to the bits that are read of it, so that `x + 1` needs no wider wire."""
        order, needed = in_order(roots), {root: root.width for root in roots}
        for node in reversed(order):
            cut = needed[node] if node.kind in FROM_LOW_BITS else None
            for place, operand in enumerate(node.operands):
                bits = node.number + node.width if node.kind == "part" else operand.width
                if cut and place in node.sized:
                    bits = min(bits, cut)
                elif node.kind == "signed":
                    bits = needed[node]
                needed[operand] = max(needed.get(operand, 0), bits)

        new: dict[Node, Node] = {}
        for node in order:
            operands, width = [new[operand] for operand in node.operands], needed[node]
            if node.kind == "part":
                new[node] = self.part(operands[0], node.number, node.width)
            elif node.kind == "concat":
                new[node] = self.concat(operands)
            elif node.kind == "signed":
                new[node] = self._node("signed", width, (self.part(operands[0], 0, width),))
            elif node.kind in FROM_LOW_BITS:
                for place in node.sized:
                    operands[place] = self._cut(operands[place], width)
                new[node] = self.apply(node.kind, width, *operands)
            elif node.kind == ">>" and _is_index(operands[0], operands[1], width):
                new[node] = self._index(operands[0], operands[1], width)
            else:
                new[node] = self.apply(node.kind, node.width, *operands) if operands else node
        return new

    def _cut(self, operand: Node, width: int) -> Node:
        if operand.width <= width:
            return operand
        cut = self.part(_unmarked(operand), 0, width)
        return self._node("signed", width, (cut,)) if operand.kind == "signed" else cut

    def _index(self, source: Node, index: Node, width: int) -> Node:
        """Past its end an index gives X where a shift gives 0, so the source is padded."""
        reach = (1 << index.width) + max(width - stride(index), 0)
        return self._node("index", width, (self.resized(source, max(reach, source.width)), index))


def _unmarked(operand: Node) -> Node:
    return operand.operands[0] if operand.kind == "signed" else operand


def _is_index(source: Node, amount: Node, width: int) -> bool:
    if source.kind == "signed" or amount.kind == "const" or amount.width > INDEX_BITS:
        return False
    return source.kind == "const" or width < source.width


def stride(index: Node) -> int:
    """The power of two that an index is visibly a multiple of."""
    low = index.operands[-1] if index.kind == "concat" else index
    return 1 << low.width if low.kind == "const" and not low.number else 1


def in_order(roots: Iterable[Node]) -> list[Node]:
    """Every node under `roots`, each after its operands."""
    done: dict[Node, None] = {}

    def visit(node: Node) -> None:
        if node not in done:
            for operand in node.operands:
                visit(operand)
            done[node] = None

    for root in roots:
        visit(root)
    return list(done)
