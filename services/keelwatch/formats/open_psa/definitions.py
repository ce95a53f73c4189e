"""Everything that a model defines, and what a name means where it is used."""

from collections.abc import Iterator
from typing import NamedTuple

from keelwatch.formats.open_psa.xml_files import Element, XmlFiles
from keelwatch_contracts.base import unknown

EVENTS = ("gate", "basic-event", "house-event")

_DESCRIPTIONS = ("label", "attributes")
_NOT_EVALUATED = {
    "define-event-tree": "event trees",
    "define-initiating-event": "initiating events",
    "define-initiating-event-group": "initiating event groups",
    "define-consequence": "consequences",
    "define-consequence-group": "consequence groups",
    "define-rule": "rules",
    "define-alignment": "alignments",
    "define-mission": "missions",
    "define-substitution": "substitutions",
    "define-extern-library": "external libraries",
    "define-extern-function": "external functions",
}


class Scope(NamedTuple):
    """The fault tree and components around an element, and the role that they hand down."""

    path: tuple[str, ...] = ()
    private: bool = False


class Definition(NamedTuple):
    """A gate, an event, a parameter or a common-cause group."""

    kind: str
    id: str
    """Its name if it is public, else its whole path."""
    element: Element
    scope: Scope


def content(element: Element) -> list[Element]:
    """The children that carry meaning."""
    return [child for child in element if child.tag not in _DESCRIPTIONS]


def label(element: Element) -> str:
    """The first, since an included model brings its own."""
    return next((" ".join((e.text or "").split()) for e in element if e.tag == "label"), "")


def free_attributes(element: Element) -> Iterator[Element]:
    return (entry for block in element.iterchildren("attributes") for entry in block)


def attribute_named(element: Element, name: str) -> Element | None:
    """One of an element's free-form attributes."""
    return next((entry for entry in free_attributes(element) if entry.get("name") == name), None)


class Definitions:
    """The definitions of all the files, as one model."""

    def __init__(self, files: XmlFiles) -> None:
        self.files = files
        self.members: dict[str, list[Definition]] = {}
        """The basic events that each common-cause group defines."""
        self.not_evaluated: dict[str, list[Element]] = {}
        self._by_id: dict[tuple[str, str], Definition] = {}
        self._by_path: dict[tuple[str, str], Definition] = {}
        for root in files.roots:
            if root.tag != "opsa-mef":
                cause = f"not an Open-PSA model, which starts with <opsa-mef>, not <{root.tag}>"
                raise files.error(root, cause)
            self._collect(root, Scope())

    def of_kind(self, kind: str) -> Iterator[Definition]:
        return (definition for definition in self._by_id.values() if definition.kind == kind)

    def find(self, name: str, kinds: tuple[str, ...], scope: Scope) -> Definition | None:
        """Look in the scope itself, then among public names, then from the outermost scope in."""
        space, path = _namespace(kinds[0]), scope.path
        for found in (
            self._by_path.get((space, ".".join((*path, name)))),
            self._by_id.get((space, name)),
        ):
            if found and found.kind in kinds:
                return found
        for depth in range(len(path)):
            found = self._by_path.get((space, ".".join((*path[:depth], name))))
            if found and found.kind in kinds:
                return found
        return None

    def resolve(self, reference: Element, scope: Scope) -> Definition:
        """What a reference such as <gate name="..."/> points to."""
        name = self.files.attribute(reference, "name")
        kind = reference.get("type", "event") if reference.tag == "event" else reference.tag
        kinds = EVENTS if kind == "event" else (kind,)
        if found := self.find(name, kinds, scope):
            return found
        if kind != "parameter" and (other := self.find(name, EVENTS, scope)):
            raise self.files.error(reference, f"{name!r} is a {other.kind}, not a {kind}")
        known = [definition.id for each in kinds for definition in self.of_kind(each)]
        cause = unknown(kind.replace("-", " "), name, known).replace("unknown", "undefined", 1)
        raise self.files.error(reference, f"{cause} (if another file defines it, give that too)")

    def only_child(self, element: Element, what: str) -> Element:
        """The one formula or expression in an element."""
        children = content(element)
        if len(children) != 1:
            name = element.get("name", f"<{element.tag}>")
            raise self.files.error(element, f"{name} needs one {what}, and has {len(children)}")
        return children[0]

    def _collect(self, container: Element, scope: Scope) -> None:
        for element in content(container):
            kind = element.tag.removeprefix("define-")
            if element.tag in _NOT_EVALUATED:
                self.not_evaluated.setdefault(_NOT_EVALUATED[element.tag], []).append(element)
            elif element.tag in ("model-data", "opsa-mef"):
                self._collect(element, scope)
            elif element.tag in ("define-fault-tree", "define-component"):
                path = (*scope.path, self.files.attribute(element, "name"))
                self._collect(element, Scope(path, self._is_private(element, scope)))
            elif kind != element.tag and kind in (*EVENTS, "parameter"):
                self._define(kind, element, scope)
            elif element.tag == "define-CCF-group":
                group = self._define(kind, element, scope)
                within = Scope(scope.path, self._is_private(element, scope))
                self.members[group.id] = [
                    self._define("basic-event", member, within)
                    for member in element.iterfind("members/*")
                ]
            else:
                raise self.files.error(element, f"<{element.tag}> has no meaning here")

    def _is_private(self, element: Element, scope: Scope) -> bool:
        role = element.get("role")
        if role not in (None, "public", "private"):
            raise self.files.error(element, f"a role is public or private, not {role!r}")
        return scope.private if role is None else role == "private"

    def _define(self, kind: str, element: Element, scope: Scope) -> Definition:
        name = self.files.attribute(element, "name")
        path = ".".join((*scope.path, name))
        id_ = path if self._is_private(element, scope) else name
        space = _namespace(kind)
        if earlier := self._by_id.get((space, id_)) or self._by_path.get((space, path)):
            first = self.files.place(earlier.element)
            raise self.files.error(element, f"{name!r} is already defined, in {first}")
        definition = Definition(kind, id_, element, scope)
        self._by_id[space, id_] = definition
        if scope.path:
            self._by_path[space, path] = definition
        return definition


def _namespace(kind: str) -> str:
    return "event" if kind in EVENTS else kind
