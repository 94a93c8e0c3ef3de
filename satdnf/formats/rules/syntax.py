"""The grammar of rules.

Parentheses are matched with a stack, and each pair becomes one token once it is closed. What is
left to parse is always flat, so the depth of a rule costs no recursion.
"""

import re
from collections.abc import Iterator

from satdnf import clock
from satdnf.errors import quoted
from satdnf.formats import limits
from satdnf.formats.rules.arithmetic import ARITHMETIC, arithmetic_group
from satdnf.formats.rules.comparisons import comparison, fold_condition
from satdnf.formats.rules.cursor import NAMES, Cursor, name_in
from satdnf.formats.rules.tokens import NO_ARITHMETIC, Flaw, Token, stray, tokens, unexpected
from satdnf.formats.rules.tree import Xor
from satdnf.functions.predicates import MISSING, Predicate

_LEVELS = ("<->", "->", "or", "xor", "and")  # from loosest to tightest
_COUNTS = {"atleast": ">=", "atmost": "<=", "exactly": "=="}
_FUNCTIONS = {*_COUNTS, MISSING}
_INSTEAD = {"implies": "->", "iff": "<->", "nand": "not (a and b)", "nor": "not (a or b)"}
_LEAD_INS = ("where", "when", "having", "if", "return")  # copied from code along with a condition
_COUNT = re.compile(r"[0-9]{1,18}")


class Parser(Cursor):
    def parse(self, text: str) -> int:
        """The rule's root in `tree`. Raises Flaw."""
        stream = tokens(text)
        while True:
            self.start(self._flattened(stream))
            if self.items[-1].kind != ";":
                break
            self._definition()
        if self.kind == "end":
            raise Flaw(self.items[0].offset, "there is no rule")
        if self.items[1].kind == ":=":
            raise unexpected(self.items[-1], "the `;` after a definition")
        return self._whole()

    def _flattened(self, stream: Iterator[Token]) -> list[Token]:
        """The tokens up to a `;` or the end, with one token for each pair of parentheses."""
        items: list[Token] = []
        outer: list[list[Token]] = []
        for token in stream:
            items.append(token)
            kind = token.kind
            if kind == "word" and fold_condition(items, stream):
                continue
            if kind in NAMES:
                # Said at once, so that a long file of some other kind is not taken in first.
                if len(items) > 1 and items[-2].kind in NAMES:
                    raise _no_operator(token, items[-2])
            elif kind == "," and not outer:
                raise _no_operator(token, items[-2] if len(items) > 1 else token)
            elif kind in ("[", "]", "{", "}"):
                raise stray(kind, token.offset)
            elif kind == "(":
                if len(outer) == limits.NESTING:
                    raise Flaw(token.offset, f"nested deeper than the limit of {limits.NESTING:,}")
                outer.append(items)
                items = []
            elif kind == ")":
                if not outer:
                    raise Flaw(token.offset, "this `)` closes nothing")
                clock.check()
                self.start(items)
                items = outer.pop()
                opening = items.pop()
                if items and items[-1].kind == "word" and items[-1].value.lower() in _FUNCTIONS:
                    name = items.pop()
                    items.append(Token("rule", self._call(name.value.lower()), name.offset))
                elif items and items[-1].kind == "word":
                    raise _unknown_call(items[-1], opening)
                else:
                    items.append(self._group(opening.offset))
            elif kind in (";", "end"):
                break
        if outer:
            raise Flaw(outer[-1][-1].offset, "this `(` is never closed")
        return items

    def _definition(self) -> None:
        name = self.items[0]
        if name.kind not in NAMES or self.items[1].kind != ":=":
            cause = "`;` ends only a definition, `name := rule;`. Join rules with `and`"
            raise Flaw(self.items[-1].offset, cause)
        self.place = 2
        value = self._whole()
        if name.value in self.tree.defined or name.value in self.tree.variables:
            raise Flaw(name.offset, f"{quoted(name.value)} is already in use, so cannot be defined")
        self.tree.defined[name_in(name)] = value

    def _group(self, offset: int) -> Token:
        return arithmetic_group(self, offset) or Token("rule", self._whole(), offset)

    def _call(self, function: str) -> int:
        first = self.take()
        if function == MISSING:
            if first.kind not in NAMES:
                raise unexpected(first, "the name of a feature")
            if self.kind != ")":
                raise unexpected(self.take(), "`)`")
            return self.tested(Predicate(name_in(first), MISSING), first.offset)
        if first.kind != "number" or not _COUNT.fullmatch(first.value):
            raise unexpected(first, f"a count, as in `{function}(2, a, b, c)`")
        operands = []
        while self.kind == ",":
            self.place += 1
            if self.kind != ")":
                operands.append(self._rule())
        if self.kind != ")":
            raise unexpected(self.take(), "`,` or `)`")
        weights = [1] * len(operands)
        return self.tree.compared(operands, weights, _COUNTS[function], int(first.value))

    def _whole(self) -> int:
        rule = self._rule()
        if self.place < len(self.items) - 1:
            raise _no_operator(self.items[self.place], self.items[self.place - 1])
        return rule

    def _rule(self, level: int = 0) -> int:
        if level == len(_LEVELS):
            return self._operand()
        operator = _LEVELS[level]
        operands = [self._rule(level + 1)]
        while self.items[self.place].kind == operator:
            self.place += 1
            operands.append(self._rule(level + 1))
        if len(operands) == 1 or operator == "and":
            return self.tree.all(operands)
        if operator == "or":
            return self.tree.any(operands)
        if operator == "->":  # groups to the right
            return self.tree.all([*operands[:-1], operands[-1] ^ 1]) ^ 1
        return self.tree.add(Xor(operands)) ^ (operator == "<->" and len(operands) % 2 == 0)

    def _operand(self) -> int:
        items, start = self.items, self.place
        negated = self.negations()
        token = items[self.place]
        if token is not items[-1] and not {token.kind, items[self.place + 1].kind}.isdisjoint(
            ARITHMETIC
        ):
            self.place = start
            return comparison(self)
        if token.kind in ("number", "quoted") and (advice := self._meant_as_value()):
            reading = "a constant" if self.is_constant(token) else "a name"
            cause = f"{quoted(token.value)} is read as {reading}; {advice}"
            self.values_as_names.append(Flaw(token.offset, cause))
        return self.truth(self.take()) ^ negated

    def _meant_as_value(self) -> str | None:
        """Advice, if the next operand ends `x => 3`, `x == 1 or 2` or `s == 'a' or 'b'`."""
        before = self.items[max(0, self.place - 3) : self.place]
        kinds, own = [token.kind for token in before], self.kind
        if own == "number" and kinds[-2:] == ["word", "->"] and before[-1].value == "=>":
            return "`=>` means implies, and `>=` compares"
        # A name that needs its quotes has them for that reason.
        text = self.items[self.place].value
        if kinds == ["==", own, "or"] and (own == "number" or text.isidentifier()):
            return "for one of several values, write `x in (1, 2)`"
        return None


def _unknown_call(name: Token, opening: Token) -> Flaw:
    """The flaw of a word that stands before a `(`."""
    if name.value.lower() in _LEAD_INS:
        return _no_operator(opening, name)
    known = f"the functions are atleast, atmost, exactly and missing, and {NO_ARITHMETIC}"
    return Flaw(name.offset, f"{quoted(name.value)} is unknown; {known}")


def _no_operator(token: Token, before: Token) -> Flaw:
    advice = ""
    if token.kind in NAMES and token.value.lower() in _INSTEAD:
        advice = f"write `{_INSTEAD[token.value.lower()]}`"
    elif token.kind == "word" and token.value.lower() in ("like", "ilike"):
        advice = "text is tested only with `==`, `!=` and `in`"
    elif before.kind == "word" and before.value.lower() in _LEAD_INS:
        advice = f"give the condition alone, without `{before.value}`"
    elif token.kind == before.kind == "quoted":
        advice = "a quotation mark inside quotes is written with a backslash before it"
    elif token.kind == "," and before.kind == "number":
        advice = "a number is written as in 1000.5, and a list as in `x in (1, 2)`"
    elif token.kind in NAMES and before.kind == "word":
        advice = "a name with blanks needs quotes"
    elif token.kind == "word" and before.kind == "number":
        advice = "a weight needs a `*`"
    return unexpected(token, "an operator such as `and` or `or`", advice)
