"""Refuses XML elements in places where the reader would silently skip them."""

from keelwatch.formats.open_psa import vocabulary
from keelwatch.formats.open_psa.definitions import EVENTS, content, free_attributes
from keelwatch.formats.open_psa.xml_files import Element, XmlFiles
from keelwatch_contracts.base import unknown

_VALUES = ("constant", "bool", "int", "float", "parameter", "system-mission-time")
_EMPTY = frozenset({"event", *EVENTS, *_VALUES})
_ONLY_ON = {
    "min": ("atleast", "cardinality"),
    "max": ("cardinality",),
    "unit": ("define-parameter", "parameter", "system-mission-time"),
}


def refuse_strays(files: XmlFiles) -> None:
    """Each of these would leave a result that is not the one that the author meant."""
    for root in files.roots:
        for element in root.iter():
            tag = element.tag
            if tag in _EMPTY and len(element) and (within := content(element)):
                raise files.error(within[0], f"<{tag}> cannot hold <{within[0].tag}>")
            for name in element.keys():  # noqa: SIM118  # an element iterates over its children
                if name in _ONLY_ON and tag not in _ONLY_ON[name]:
                    takers = " or ".join(f"<{taker}>" for taker in _ONLY_ON[name])
                    raise files.error(element, f"<{tag}> takes no {name}; {takers} does")
            if tag == "attributes":
                _check_attributes(files, next(element.iterancestors()))


def _check_attributes(files: XmlFiles, holder: Element) -> None:
    known = _read_on(holder)
    stated: dict[str, str | None] = {}
    for entry in free_attributes(holder):
        name = entry.get("name", "")
        if not name.startswith(vocabulary.PREFIX):
            continue
        if name not in known:
            hint = unknown("attribute", name, known) if known else f"it takes no {name}"
            raise files.error(entry, f"on <{holder.tag}>: {hint}")
        if stated.setdefault(name, entry.get("value")) != entry.get("value"):
            raise files.error(entry, f"{name} is already stated, as {stated[name]!r}")


def _read_on(holder: Element) -> list[str]:
    """The names of Keelwatch's attributes that have a meaning on an element."""
    match holder.tag:
        case "opsa-mef":
            return list(vocabulary.OF_THE_MODEL)
        case "define-basic-event":
            return [vocabulary.COMPONENT]
        case "define-CCF-group":
            members = [member.get("name") for member in holder.iterfind("members/*")]
            return [f"{n}-{m}" for m in members for n in (vocabulary.COMPONENT, vocabulary.LABEL)]
    return []
