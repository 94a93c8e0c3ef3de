"""Several names for one signal, as Yosys lists them in an AIGER symbol: `i0 go go_w`."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from satdnf.errors import InputError, quoted, warn


class Aliases(str):
    """A name whose words may each be a name of the same signal. Only the other side can tell."""

    __slots__ = ()


def agreed(mine: Sequence[str], theirs: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    """Both lists of names, with the signals that share an alias called by it.

    A name that both sides have in full stays as it is, and so does a word that several signals of
    one side share. Warns of a match, since `light rain` may be one name and not `rain`. Raises
    InputError where one signal would have two partners.
    """
    if not any(isinstance(name, Aliases) for names in (mine, theirs) for name in names):
        return mine, theirs
    ours, others = _owners(mine), _owners(theirs)
    pairs = {(ours[w], others[w]): w for w in sorted(ours.keys() & others.keys(), reverse=True)}
    whole = set(mine) & set(theirs)
    pairs = {(i, j): w for (i, j), w in pairs.items() if not {mine[i], theirs[j]} & whole}
    renamed = list(mine), list(theirs)
    for side, names in enumerate(renamed):
        for place, partners in Counter(pair[side] for pair in pairs).items():
            if partners > 1:
                cause = "lists names of one signal, which are several signals on the other side"
                raise InputError(f"cannot match by name: {quoted(names[place])} {cause}")
        for pair, alias in pairs.items():
            names[pair[side]] = alias
    if pairs:
        i, j = min(pairs)
        cause = "the words of an AIGER name are taken as aliases, which is how Yosys lists them"
        warn(f"{quoted(mine[i])} is matched with {quoted(theirs[j])}: {cause}")
    return renamed


def _owners(names: Sequence[str]) -> dict[str, int]:
    places = defaultdict(set)
    for place, name in enumerate(names):
        for alias in name.split() if isinstance(name, Aliases) else [name]:
            places[alias].add(place)
    return {alias: min(found) for alias, found in places.items() if alias and len(found) == 1}
