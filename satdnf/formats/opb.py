"""OPB: pseudo-Boolean constraints with products. The function is their AND."""

import re
from collections.abc import Iterator
from itertools import count

from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.formats.comments import label_comments, labelled
from satdnf.formats.document import Document
from satdnf.formats.integers import format_integer, parse_integer
from satdnf.formats.source import Source
from satdnf.functions import Constraints, Feature, Threshold

SIGNATURE = r"\*[^\S\n]*+#(?:variable|constraint)[^\S\n]*+="
STATEMENT = r"(?:min|max)[^\S\n]*+:|[-+]?[^\S\n]*+[0-9]++[^\S\n]*+\*?~?x[0-9]"
# Names and labels are VeriPB's extension. With them, only a whole constraint tells the format.
NAMED_STATEMENT = (
    r"(?:@\S++[^\S\n]++)?[-+]?[0-9]++[^\S\n]++~?[^\W\d][^<>=;\n]*+[<>=]++\s*+[-+]?[0-9]++\s*+;"
)

_COMMENT = re.compile(r"^[^\S\n]*+\*(.*)", re.M)
_COUNT = re.compile(r"#(variable|constraint)\s*+=\s*+(\S*)", re.I)
_NAME = re.compile(r"[xX]([0-9]++\s++=\s.*)")
# What a title does not have, and a constraint does, even one that lacks its weights.
_STATEMENT = re.compile(
    rf"^[^\S\n]*+(?:{STATEMENT}|soft:)|[<>]=?\s*+[-+]?\s*+[0-9]|=\s*+[-+]?\s*+[0-9]++\s*+;"
    r"|\w[^\S\n]++\+[^\S\n]*+~?\w|[-*~][^=\n]{0,200}+=\s*+-?[0-9]++[^\S\n]*+$",
    re.I | re.M,
)
_TITLE = re.compile(r"\s*+(?=[^\W\d]{2}|[#=])(?!.*(?<![a-z])x[0-9]).*", re.I)
_OBJECTIVE = re.compile(r"\s*+m(?:in|ax)\s*+:", re.I)
_TERM = re.compile(r"\s*+([-+]?)\s*+([0-9]++)((?:\s*+(?:\*\s*+)?~?[xX][0-9]++)++)")
# In a file with names. A minus is part of one only in brackets or after `_`: `a-2 b` is two terms.
_AFTER_NUMBER = r"(?=(?:[xX][0-9]++)*+(?![\w\[{(]))"  # `x1x2` is a product, and `x1y` a name
_IDENTIFIER = r"[^\W\d](?:\w|[.$#]\w|(?<=_)-[0-9]|\[[^\s;\]]*+\]|\{[^\s;}]*+\}|\([^\s;)]*+\))*+"
_VARIABLE = rf"(?:[xX][0-9]++{_AFTER_NUMBER}|(?<![0-9]){_IDENTIFIER})"
_NAMED_TERM = re.compile(rf"\s*+([-+]?)\s*+([0-9]++)((?:\s*+(?:\*\s*+)?~?{_VARIABLE})++)")
_LITERAL = re.compile(rf"(~?)(?:[xX]([0-9]++){_AFTER_NUMBER}|({_IDENTIFIER}))")
_SIGN_OF_A_NAME = re.compile(r"[^\W\dxX]|[xX](?![0-9])|[0-9][\[{(]")
_LABEL = re.compile(r"(^|;)([^\S\n]*+)@\S++", re.M)
_NUMBER_AND_WORDS = re.compile(r"\s*+[0-9]++(?:[^\S\n]++[^\W\dxX]\w*+)++[^\S\n]*+\n")
_BOUND = re.compile(r"\s*+(>=|<=|==?|>|<)\s*+([-+]?)\s*+([0-9]++)\s*+")
_LINE_BOUND = re.compile(r"[<>=][^\S\n]*+[-+]?[^\S\n]*+[0-9]++(?=[^\S\n]*+$)", re.M)
_OBJECTIVE_LINE = re.compile(rf"{_OBJECTIVE.pattern}.*+(?=\s*+(?:.*[<>=]|\Z))", re.I)
_FACTORS = re.compile(r"~?x[0-9](?:[-+*~x<>=;0-9\s])*+", re.I)
_ODD_SPELLING = re.compile(r"X[0-9]|x0")
_WORD = re.compile(r"\S.{0,40}")


def parse(source: Source) -> Document:
    return _OpbFile(source).document()


class _OpbFile:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._counts: dict[str, int] = {}
        self._header_line = 1
        self._comments: list[str] = []  # those that give names
        self._beyond: dict[int, int] = {}  # variables above the header's count, and their offsets
        text = _COMMENT.sub(self._note, source.text)
        self._text = _without_title(text, self._header_line if self._counts else None)
        if "@" in self._text:
            self._text = _LABEL.sub(r"\1\2", self._text)
        if ";" not in self._text:
            self._close_lines()
        self._numbers = self._number_names()
        self._term = _NAMED_TERM if self._numbers else _TERM

    def _number_names(self) -> dict[str, int]:
        """`x3` is variable 3. Other names get the lowest numbers that are left, as they appear."""
        objective = _OBJECTIVE.match(self._text)
        start = objective.end() if objective else 0
        if not _SIGN_OF_A_NAME.search(self._text, start):
            return {}
        if _NUMBER_AND_WORDS.match(self._text) and not self._counts:
            advice = "delete it, or put a `+` before it"
            raise self._error(0, f"this line may be a title or a term; {advice}")
        literals = _LITERAL.findall(self._text, start)
        taken = {_number(digits) for _, digits, _ in literals if digits}
        names = dict.fromkeys(name for _, _, name in literals if name)
        return dict(zip(names, (v for v in count(1) if v not in taken)))

    def _close_lines(self) -> None:
        """With no `;` at all, a bound that ends its line ends its constraint."""
        text, count = _LINE_BOUND.subn(r"\g<0>;", self._text)
        if count > (text[-1:] == ";"):  # a single one that ends the file may be cut off
            if objective := _OBJECTIVE_LINE.match(text):
                text = f"{objective[0]};{text[objective.end() :]}"
            self._text = text
            cause = "no closing `;` anywhere; each constraint is read up to its bound"
            self._source.warn(self._line(text.index(";")), cause)

    def _note(self, match: re.Match[str]) -> str:
        source, comment = self._source, match[1].strip()
        if _COUNT.match(comment):
            self._header_line = line = source.line_at(match.start())
            if self._counts:
                raise source.error(line, "a second `#variable=` header; two files joined?")
            for key, word in _COUNT.findall(comment.lower()):
                limit = limits.VARIABLES if key == "variable" else None
                self._counts[key] = source.count(line, word, f"{key}s", limit)
        elif _FACTORS.fullmatch(comment) and _is_open(source.text, match.start()):
            cause = (
                "this `*` may begin a comment or go on with a product; move it to the line above"
            )
            raise source.error(source.line_at(match.start()), cause)
        elif name := _NAME.fullmatch(comment):
            self._comments.append(name[1])
        elif comment.startswith("satdnf "):
            self._comments.append(comment)
        return ""

    def _line(self, offset: int) -> int:
        word = _WORD.search(self._text, offset)
        return self._text.count("\n", 0, word.start() if word else offset) + 1

    def _error(self, offset: int, cause: str) -> InputError:
        return self._source.error(self._line(offset), cause)

    def document(self) -> Document:
        source, text = self._source, self._text
        sides: list[tuple[list[Feature], int]] = []
        start = found = 0
        if objective := _OBJECTIVE.match(text):
            end = self._end(0)
            _, stop = self._sum(objective.end(), end)
            if text[stop:end].strip():
                raise self._unexpected(stop, "a term or the `;` that ends the objective")
            source.warn(self._line(0), "the objective is ignored: only constraints count")
            start = end + 1
        while _WORD.search(text, start):
            end = self._end(start)
            sides += self._constraint(start, end)
            start, found = end + 1, found + 1
        self._check_count(found, start)
        self._check_spellings()
        variables = self._variables()
        parts = [Threshold.unchecked(variables, features, bound) for features, bound in sides]
        function = parts[0] if len(parts) == 1 else Constraints(variables, parts)
        named = labelled(function, self._comments, source)
        if self._numbers:
            spelled = {variable: name for name, variable in self._numbers.items()}
            commented = enumerate(named.names or [""] * variables, 1)
            names = [spelled.get(v) or name or f"x{v}" for v, name in commented]
            named = named.labelled(names, named.name)
        return Document.of(named, source.name, "opb", source.warnings)

    def _check_spellings(self) -> None:
        """Some solvers take `x1`, `X1` and `x01` for one variable, and some for three."""
        if not _ODD_SPELLING.search(self._text):
            return
        spellings: dict[int, str] = {}
        for match in _LITERAL.finditer(self._text):
            spelling = match[0].lstrip("~")
            first = spellings.setdefault(_number(match[2]), spelling) if match[2] else spelling
            if first != spelling:
                cause = f"{quoted(first)} and {quoted(spelling)} may be one variable or two"
                raise self._error(match.start(), f"ambiguous: {cause}; spell or number them anew")

    def _variables(self) -> int:
        highest = max(self._beyond, default=0)
        declared = self._counts.get("variable", highest)
        if highest <= declared:
            return declared
        if declared and highest in self._numbers.values():
            name = next(name for name, variable in self._numbers.items() if variable == highest)
            cause = f"with {quoted(name)} there are more than the header's {declared} variables"
            raise self._error(self._beyond[highest], f"{cause}; correct a name or the header")
        return self._source.widened(self._line(self._beyond[highest]), declared, highest)

    def _end(self, start: int) -> int:
        end = self._text.find(";", start)
        if end < 0:
            self._constraint(start, len(self._text))
            raise self._error(start, "the last constraint has no closing `;`; cut off?")
        return end

    def _constraint(self, start: int, end: int) -> list[tuple[list[Feature], int]]:
        """One constraint as one or two of the form `sum >= bound`."""
        features, stop = self._sum(start, end)
        match = _BOUND.match(self._text, stop, end)
        if not match:
            raise self._unexpected(stop, "a term such as `+2 x1 ~x3`, or a bound such as `>= 1`")
        if match.end() < end:
            wanted = f"`;` after the bound on line {self._line(match.start(3))}"
            raise self._unexpected(match.end(), wanted)
        relation, bound = match[1], self._integer(match[2] + match[3], stop)
        sides = []
        if relation[0] != "<":
            sides.append((features, bound + (relation == ">")))
        if relation[0] != ">":
            negated = [Feature(literals, -weight) for literals, weight in features]
            sides.append((negated, (relation == "<") - bound))
        return sides

    def _sum(self, start: int, end: int) -> tuple[list[Feature], int]:
        features = []
        declared = self._counts.get("variable", 0)
        while match := self._term.match(self._text, start, end):
            literals = []
            for negated, digits, name in _LITERAL.findall(match[3]):
                variable = self._numbers[name] if name else _number(digits)
                if not 0 < variable <= declared:
                    if not 0 < variable <= limits.VARIABLES:
                        allowed = f"x1 to the limit of x{limits.VARIABLES}"
                        raise self._error(start, f"{quoted('x' + digits)} is outside {allowed}")
                    self._beyond[variable] = start
                literals.append(-variable if negated else variable)
            features.append(Feature(tuple(literals), self._integer(match[1] + match[2], start)))
            start = match.end()
        return features, start

    def _integer(self, text: str, offset: int) -> int:
        try:
            return parse_integer(text)
        except InputError as error:
            raise self._error(offset, str(error)) from None

    def _unexpected(self, offset: int, wanted: str) -> InputError:
        word = _WORD.search(self._text, offset)
        if not word:
            return self._error(offset, f"the file ends where {wanted} is due; cut off?")
        if word[0].lower().startswith(("soft:", "[")):
            return self._error(offset, "soft constraints (WBO) are not supported")
        return self._error(offset, f"expected {wanted}, found {quoted(word[0])}")

    def _check_count(self, found: int, end: int) -> None:
        if not found and "constraint" not in self._counts:
            raise self._error(end, "no constraints")
        declared = self._counts.get("constraint", found)
        cause = f"the header declares {declared} constraints but the file has {found}"
        if found < declared:
            raise self._error(end, f"{cause}; cut off? If not, correct the header")
        if found > declared:
            self._source.warn(self._header_line, cause)


def _number(digits: str) -> int:
    """Of a variable. Ten digits are enough to tell that it is over the limit."""
    return int(digits.lstrip("0")[:10] or "0")


def _is_open(text: str, start: int) -> bool:
    """Whether the line before the one at `start` stops within a sum."""
    line = text[text.rfind("\n", 0, max(0, start - 1)) + 1 : start].strip()
    return line[-1:].isdigit() and line[0] != "*" and not _LINE_BOUND.search(line)


def _without_title(text: str, header_line: int | None) -> str:
    """Empty the lines above the header, or else a first line of words, unless they constrain."""
    if header_line is None:
        title = match[0] if (match := _TITLE.match(text)) else ""
    else:
        title = "\n".join(text.split("\n", header_line - 1)[:-1])
    return text if _STATEMENT.search(title) else "\n" * title.count("\n") + text[len(title) :]


def lines(function: Constraints) -> Iterator[str]:
    """Requires: every feature is a monomial with at least one literal, as `expanded` gives."""
    products = {f.literals for part in function.parts for f in part.features if len(f.literals) > 1}
    header = f"* #variable= {function.variables} #constraint= {len(function.parts)}"
    sizes = (
        abs(part.threshold) + sum(abs(f.weight) for f in part.features if isinstance(f, Feature))
        for part in function.parts
    )
    header += f" #equal= 0 intsize= {max(1, max(sizes, default=0).bit_length())}"
    if products:
        header += f" #product= {len(products)} sizeproduct= {sum(map(len, products))}"
    yield header
    yield from label_comments(function, "*", "x")
    for part in function.parts:
        terms = [_term(feature) for feature in part.features if isinstance(feature, Feature)]
        assert len(terms) == len(part.features)
        if not terms and function.variables:
            terms = ["+0 x1"]  # the grammar has no empty sum
        yield " ".join([*terms, ">=", format_integer(part.threshold), ";"])


def _term(feature: Feature) -> str:
    product = " ".join([f"x{x}" if x > 0 else f"~x{-x}" for x in feature.literals])
    return f"{'+' * (feature.weight >= 0)}{format_integer(feature.weight)} {product}"
