"""Which header is which column, and so which kind of data a table holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from . import units
from .headers import Header, squash
from .kinds.base import Column, Kind, name_keys
from .solutes import Solute, find_solutes

MAP_IT = "name its header in a column map (columns= in Python or in a problem file)"


@dataclass(frozen=True)
class Request:
    """What the user said about a table."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    conditions: Mapping[str, object] = field(default_factory=dict)
    #: Whether the kind is known, so that a header may be taken on less evidence.
    kind_given: bool = False


@dataclass
class Match:
    kind: Kind
    request: Request
    found: dict[str, Header] = field(default_factory=dict)
    components: tuple[str, ...] = ()
    #: Text that headers give, such as the salt in "NaCl (mol/L)".
    substances: dict[str, str] = field(default_factory=dict)
    #: What stands in the way of reading the table as this kind, each a cause and a fix.
    faults: list[str] = field(default_factory=list)

    @property
    def missing(self) -> list[tuple[str, ...]]:
        have = {*self.found, *self.request.conditions}
        return [group for group in self.kind.required if not have.intersection(group)]

    @property
    def is_complete(self) -> bool:
        return bool(self.found) and not self.missing

    def free(self, headers: Sequence[Header]) -> list[Header]:
        taken = {header.position for header in self.found.values()}
        return [header for header in headers if header.position not in taken and header.text]


def match_kind(kind: Kind, headers: Sequence[Header], request: Request) -> Match:
    match = Match(kind, request)
    _take_mapped(match, headers)
    has_solutes = any(column.solute for column in kind.columns)
    for closeness in range(_LOOSEST + 1):
        for column in kind.columns:
            # A lone solute by mass becomes the mass fraction later, when it is known to be alone.
            if column.name not in match.found and not (column.solute and closeness):
                _take(match, column, match.free(headers), closeness)
    if has_solutes and "mass_fraction" not in match.found:
        _take_solutes(match, headers)
    elif kind.column("mass_fraction") and "mass_fraction" not in match.found:
        _take_lone_solute(match, headers)
    _take_deviations(match, headers)
    return match


_LOOSEST = 3


def _take_mapped(match: Match, headers: Sequence[Header]) -> None:
    for name, text in match.request.columns.items():
        if not match.kind.column(name) and not match.kind.column(name.removesuffix("_sd")):
            known = ", ".join(column.name for column in match.kind.columns)
            match.faults.append(
                f'"{name}" in the column map is no column of {match.kind.name}.\nUse one of {known}.'
            )
            continue
        wanted = str(text)
        found = (
            [header for header in headers if header.text == wanted]
            or [header for header in headers if squash(header.text) == squash(wanted)]
            or [header for header in headers if squash(header.name) == squash(wanted) and not header.is_sd]
        )
        if len(found) != 1:
            cause = "several headers read" if found else "no header reads"
            match.faults.append(
                f'{cause} "{wanted}", which the column map gives for {name}.\nThe headers are {listed(headers)}.'
            )
        elif found[0].position in {header.position for header in match.found.values()}:
            match.faults.append(f'the column map uses "{wanted}" twice.\nGive each column its own header.')
        else:
            solutes = find_solutes(found) if re.match("c[12]", name) else []
            match.found[name] = solutes[0].header if solutes else found[0]


def _take(match: Match, column: Column, headers: list[Header], closeness: int) -> None:
    fitting = [fit for header in headers if (fit := _fit(match.kind, column, header, closeness))]
    if not fitting:
        return
    # One quantity in two units is no conflict.
    stated = {units.key(header.unit) for header in fitting}
    if len(stated) < len(fitting) or len({squash(header.name) for header in fitting}) > 1:
        if closeness == _LOOSEST and not any(column.name in group for group in match.kind.required):
            return
        match.faults.append(_twice(column.name, fitting))
    match.found[column.name] = header = fitting[0]
    if column.substance and column.substance[1]:
        for text in (header.name, header.aside):
            if re.fullmatch(column.substance[0], name := _substance(text), re.IGNORECASE):
                match.substances[column.substance[1]] = name


def _substance(text: str) -> str:
    return re.sub(r"(?i)^(c|added)[ _]|[ _](conc\.?|concentration)$", "", text)


def _fit(kind: Kind, column: Column, header: Header, closeness: int) -> Header | None:
    """Closeness runs from the column's own name, through synonyms and substances, to loose names."""
    plain = column.measure is None and not column.text
    if closeness == 0 and (header.text == column.name or (plain and _bare(header.text) == column.name)):
        return (
            replace(header, unit=header.unit * plain, is_sd=False) if _holds(kind, column, header) else None
        )
    if plain:
        same = squash(column.name) in (
            squash(header.text),
            squash(_bare(header.text)),
            squash(header.name) * (not header.is_sd),
        )
        return header if closeness == 1 and same and squash(column.name) else None
    if header.is_sd or not _holds(kind, column, header):
        return None
    if closeness == 0:
        if (
            squash(_bare(header.text)) == squash(column.name)
            and _bare(header.text) == header.text
            and "%" not in header.text
        ):
            return replace(header, unit="")
        return (
            header
            if squash(header.name) == squash(column.name) and _unit_fits(kind, column, header)
            else None
        )
    if not _unit_fits(kind, column, header):
        return None
    if closeness == 2:
        named = column.substance and re.fullmatch(column.substance[0], _substance(header.name), re.IGNORECASE)
        return header if named else None
    keys = column.keys[closeness == _LOOSEST]
    if (
        closeness == _LOOSEST
        and header.unit
        and column.measure
        and units.key(header.unit) not in column.measure.spellings
    ):
        return None
    if closeness == _LOOSEST and squash(header.name) == "t" and not header.unit and header.aside:
        return None
    if header.aside and name_keys(header.without_aside().name) & keys:
        return header.without_aside()
    if name_keys(header.name) & keys:
        return header
    if "%" not in header.text and name_keys(_bare(header.text)) & keys:
        return header
    return None


def _bare(text: str) -> str:
    return re.sub(r"\s*[(\[].*", "", text.lstrip("#' "))


def _holds(kind: Kind, column: Column, header: Header) -> bool:
    """A header such as "salt" or "oil" may stand over names or over amounts."""
    if column.text:
        names_substance = column.name in ("salt", "surfactant", "polymer", "solvent")
        return not (names_substance and (header.unit or (header.has_numbers and not header.has_text)))
    is_name = header.is_text and squash(header.text) in (
        "salt",
        "surfactant",
        "oil",
        "water",
        "brine",
        "electrolyte",
    )
    return not is_name


def _unit_fits(kind: Kind, column: Column, header: Header) -> bool:
    """Of two columns with the same names, the unit decides. A wrong unit is otherwise reported later."""
    twins = [other for other in kind.columns if other.synonyms and other.synonyms == column.synonyms]
    suited = [other for other in twins if other.measure and units.key(header.unit) in other.measure.spellings]
    return len(twins) < 2 or column is (suited or twins)[0]


def _take_solutes(match: Match, headers: Sequence[Header]) -> None:
    columns = {(column.solute, column.role): column.name for column in match.kind.columns if column.solute}
    roles = {role for _, role in columns}
    candidates = find_solutes(match.free(headers))
    if (
        len(roles) == 1
        and match.request.kind_given
        and not any(solute.role in roles for solute in candidates)
    ):
        # With the kind known, "PEG" will do for "PEG critical", and "PEG feed" for "PEG".
        plain = [solute for solute in candidates if solute.role in ("", "feed")]
        candidates = [replace(solute, role=next(iter(roles))) for solute in plain]
    candidates = [solute for solute in candidates if solute.role in roles]
    known = [
        replace(solute, number=int(name[1]))
        for name, header in match.found.items()
        if name in columns.values()
        for solute in find_solutes([header])
    ]
    needed = 1 if ("c1", "c2") in match.kind.needs or match.kind.column("mass_fraction") else 2
    taken = {name[1] for name in match.found if name in columns.values()}
    certain = [solute for solute in candidates if solute.certain]
    if len({solute.identity for solute in certain} | taken) >= needed:
        names = {squash(solute.name) for solute in certain + known}
        candidates = [solute for solute in candidates if solute.certain or squash(solute.name) in names]
    elif roles == {""} and not match.request.kind_given and not match.found.keys() - {"temperature"}:
        candidates = certain
    numbers = _number_solutes(match, known, candidates, taken)
    components = {solute.number: solute.name for solute in known if solute.name}
    for solute in candidates:
        if not (number := numbers.get(solute.identity)):
            continue
        name = columns.get((number, solute.role), "")
        if not name or name in match.request.columns:
            continue
        if name in match.found:
            if units.key(match.found[name].unit) == units.key(solute.header.unit):
                match.faults.append(_twice(name, [match.found[name], solute.header]))
            continue
        match.found[name] = solute.header
        if solute.name:
            components.setdefault(number, solute.name)
    match.components = tuple(components.get(n, "") for n in range(1, max(components, default=0) + 1))


def _number_solutes(
    match: Match, known: list[Solute], candidates: list[Solute], taken: set[str]
) -> dict[str, int]:
    """Solute 1 is the one that the headers name first, unless they number it otherwise."""
    numbers = {solute.identity: solute.number for solute in candidates if solute.number}
    numbers |= {
        squash(solute.name): solute.number for solute in known + candidates if solute.name and solute.number
    }
    unnumbered = list(dict.fromkeys(s.identity for s in candidates if s.identity not in numbers))
    used = {*numbers.values(), *map(int, taken)}
    if used and not match.missing:
        return numbers
    open_numbers = [number for number in (1, 2) if number not in used]
    if len(unnumbered) > len(open_numbers):
        rivals = [solute.header for solute in candidates]
        match.faults.append(
            f"the headers name more than two solutes: {listed(rivals)}.\n"
            f"Spell each solute the same way throughout, or for each column {MAP_IT}."
        )
    return numbers | dict(zip(unnumbered, open_numbers, strict=False))


def _take_lone_solute(match: Match, headers: Sequence[Header]) -> None:
    solutes = [solute for solute in find_solutes(match.free(headers)) if solute.certain and not solute.role]
    if len(solutes) == 1 and solutes[0].header.unit:
        match.found["mass_fraction"] = solutes[0].header
        match.components = (solutes[0].name,) if solutes[0].name else ()


def _take_deviations(match: Match, headers: Sequence[Header]) -> None:
    """A standard deviation names its column, by header or by canonical name, or else stands right after it."""
    owners = {name: h for name, h in match.found.items() if (c := match.kind.column(name)) and not c.text}
    for header in match.free(headers):
        if not header.is_sd:
            continue
        own = [name for name in owners if _bare(header.text) == f"{name}_sd"]
        if not own and (keys := name_keys(header.name) | name_keys(header.without_aside().name)):
            for name, owner in owners.items():
                column = match.kind.column(name)
                assert column
                if keys & (name_keys(owner.name) | name_keys(name) | column.keys[0]):
                    own.append(name)
        elif not own:
            own = [name for name, owner in owners.items() if owner.position == header.position - 1]
        if not own:
            continue
        name = f"{own[0]}_sd"
        if name in match.found and name not in match.request.columns:
            match.faults.append(_twice(name, [match.found[name], header]))
        if squash(header.aside) in squash(owners[own[0]].name) or squash(header.text) == squash(name):
            header = replace(header, aside="", unit=header.unit * (header.text != name))
        match.found.setdefault(name, header)


def _twice(name: str, headers: Sequence[Header]) -> str:
    places = " and ".join(f'"{header.text}" (column {header.position + 1})' for header in headers[:4])
    return f"{places} could each be {name}.\nRename or remove one, or {MAP_IT}."


def listed(headers: Sequence[Header]) -> str:
    texts = [f'"{header.text[:60]}"' for header in headers if header.text]
    return ", ".join(texts[:15]) + (", ..." if len(texts) > 15 else "")
