import math

import pytest

from keelwatch.errors import InputError
from keelwatch.formats.open_psa.inclusion import included_by
from keelwatch.formats.study_files import read_study
from tests.unit.methods.fault_tree.trees import assess

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
A, B, C = (f'<event name="{name}"/>' for name in "abc")


def event(name, expression):
    expression = f'<float value="{expression}"/>' if "<" not in str(expression) else expression
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def stated(name, value):
    return f'<attributes><attribute name="keelwatch-{name}" value="{value}"/></attributes>'


def write(path, *lines):
    """The first of the lines is line 2."""
    path.write_text("\n".join([f"<opsa-mef {XI}>", *lines, "</opsa-mef>"]), encoding="utf-8")
    return path


@pytest.fixture
def read(tmp_path):
    def read(*lines, warnings=None, top=None):
        path = write(tmp_path / "m.xml", *lines)
        return read_study([path], [] if warnings is None else warnings, top=top)

    return read


@pytest.mark.parametrize(
    ("formula", "probability"),
    [
        (f"<and>{A}<not><or>{B}{C}</or></not></and>", 0.1 * 0.8 * 0.7),
        (f"<imply>{A}{B}</imply>", 1 - 0.1 * 0.8),
        (f"<iff>{A}{B}</iff>", 0.1 * 0.2 + 0.9 * 0.8),
        (f"<iff>{A}{B}{C}</iff>", 0.26 * 0.7 + 0.74 * 0.3),  # a iff b is 0.74
        (f"<iff>{A}</iff>", 0.1),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', 1 - 0.006 - 0.504),
        (f'<cardinality min="0" max="0">{A}{B}</cardinality>', 0.72),
        (f'<and>{A}{A}<constant value="true"/></and>', 0.1),
        (f"<nor>{A}{B}</nor>", 0.72),
    ],
)
def test_every_connective_is_read(read, formula, probability):
    study = read(gate("top", formula), event("a", 0.1), event("b", 0.2), event("c", 0.3))
    assert assess(study).score == pytest.approx(probability)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([gate("top", B)], "line 3: undefined event 'b'"),
        ([gate("top", '<gate name="a"/>')], "line 3: 'a' is a basic-event, not a gate"),
        ([gate("b", C), gate("c", B)], "line 4: these gates form a cycle: b -> c -> b"),
        ([gate("top", B), event("b", 1.2)], "line 4: the probability of b is 1.2, outside 0 to 1"),
        ([gate("top", A), event("b", -0.1)], "line 4: the probability of b is -0.1"),
        ([gate("top", B), event("b", "0,5")], "line 4: '0,5' is not a number"),
        ([gate("top", B), event("b", "NaN")], "line 4: 'NaN' is not a number"),
        ([gate("top", B), '<define-basic-event name="b"/>'], "line 4: the basic event b has no"),
        ([gate("top", A), event("a", 0.2)], "line 4: 'a' is already defined, in "),
        ([gate("top", f"<maybe>{A}</maybe>")], "line 3: <maybe> is not a formula"),
        ([gate("top", f'<atleast min="2">{A}</atleast>')], "line 3: min is 2, above 1"),
        ([gate("top", f"<xor>{A}{A}</xor>")], "line 3: the gate top has the input 'a' twice"),
        ([gate("top", A + A)], "line 3: top needs one formula, and has 2"),
        ([gate("top", A), "<define-thing/>"], "line 4: <define-thing> has no meaning here"),
        ([gate("top", A), "<unclosed>"], "line 5: not valid XML"),
        (
            [gate("top", B), event("b", '<div><int value="1"/><int value="0"/></div>')],
            "line 4: <div> of 1, 0: ",
        ),
        (
            [gate("top", A), '<define-parameter name="p"><parameter name="p"/></define-parameter>'],
            "line 4: a cycle: the parameter p needs itself",
        ),
        (
            [gate("top", B), event("b", '<extern-function name="f"/>')],
            "line 4: <extern-function> is not evaluated",
        ),
        (['<xi:include href="../other.xml"/>'], "line 3: ../other.xml is outside the model's"),
        (['<include file="../other.xml"/>'], "line 3: ../other.xml is outside the model's"),
        (["<include/>"], "line 3: <include> needs the attribute file"),
        ([gate("top", B), event("b", "<histogram/>")], "line 4: <histogram> takes a bound"),
        (['<xi:include href="m.xml"/>'], "line 3: m.xml includes itself"),
        (['<xi:include href="absent.xml"/>'], "line 3: there is no file absent.xml"),
        (['<xi:include xml:base="old/" href="x.xml"/>'], "line 3: xml:base is not followed"),
        ([gate("top", "<or>" * 300 + A + "</or>" * 300)], "line 3: elements are nested beyond"),
        ([gate("top", f'<event name="a">{A}</event>')], "line 3: <event> cannot hold <event>"),
        ([gate("top", f'<or min="2">{A}</or>')], "line 3: <or> takes no min"),
        ([gate("top", f'<atleast min="1" max="1">{A}</atleast>')], "line 3: <atleast> takes no"),
        ([event("b", '<float value="1" unit="fit"/>')], "line 3: <float> takes no unit"),
        ([stated("exposre", "1d")], "line 3: on <opsa-mef>: unknown attribute"),
        ([stated("exposure", "1d"), stated("exposure", "2d")], "line 4: keelwatch-exposure is"),
        ([gate("top", stated("component", "pump") + A)], "line 3: on <define-gate>: it takes no"),
        (
            [f'<define-fault-tree name="T">{stated("exposure", "1d")}</define-fault-tree>'],
            "line 3: on <define-fault-tree>: it takes no keelwatch-exposure",
        ),
        (
            [gate("top", A), event("b", '<exp><int value="999"/></exp>')],
            "line 4: <exp> of 999: the result is too large",
        ),
        (["\n" * 70_000, gate("top", f"\n{B}\n")], "near line 7000"),
    ],
)
def test_a_wrong_model_is_refused_with_its_file_and_line(read, lines, message):
    with pytest.raises(InputError) as caught:
        read(event("a", 0.1), *lines)
    assert f"m.xml, {message}" in str(caught.value)


def test_several_top_gates_need_a_choice(read):
    lines = gate("one", A), gate("two", B), event("a", 0.1), event("b", 0.2)
    with pytest.raises(InputError, match="several top gates: one, two; choose one with --top"):
        read(*lines)
    with pytest.raises(InputError, match="unknown top gate 'three'"):
        read(*lines, top="three")
    assert [item.id for item in read(*lines, top="two").items] == ["b"]
    one = stated("top", "one")
    assert (read(one, *lines).top, read(one, *lines, top="two").top) == ("one", "two")


@pytest.mark.parametrize(
    "construct",
    [
        "event-tree",
        "alignment",
        "substitution",
        "consequence",
        "consequence-group",
        "initiating-event-group",
    ],
)
def test_what_is_not_evaluated_is_named_in_a_warning_and_in_the_notes(read, construct):
    warnings = []
    study = read(
        gate("top", A), event("a", 0.1), f'<define-{construct} name="X"/>', warnings=warnings
    )
    words = f"{construct.replace('-', ' ')}s are not evaluated"
    assert f"m.xml, line 4: {words}" in warnings[0]
    assert words in study.notes


@pytest.mark.parametrize(
    ("defined", "used"), [('unit="years-1"', ""), ('unit="days-1"', ""), ("", 'unit="fit"')]
)
def test_a_unit_that_is_not_converted_is_named(read, defined, used):
    warnings = []
    rate = f'<define-parameter name="r" {defined}><float value="0.1"/></define-parameter>'
    read(gate("top", A), event("a", f'<parameter name="r" {used}/>'), rate, warnings=warnings)
    assert "units are not converted" in warnings[0]


@pytest.mark.parametrize(
    ("seconds", "holds", "mean", "guess"),
    [
        ((1e-4, 5e-4), None, 0.25 * 1e-4 + 0.75 * 5e-4, "values"),
        ((1, 3), None, 0.25 * 0.05 + 0.75 * 0.25, "weights"),
        ((0.4, 0.6), None, 0.4 * 0.05 + 0.6 * 0.25, "weights"),
        ((0.4, 0.6), "values", 0.25 * 0.4 + 0.75 * 0.6, None),
        ((0.1, 0.1), "weights", 0.15, None),
    ],
)
def test_a_histogram_is_read_as_stated_or_with_a_warning(read, seconds, holds, mean, guess):
    bins = "".join(
        f'<bin><float value="{bound}"/><float value="{second}"/></bin>'
        for bound, second in zip((0.1, 0.4), seconds, strict=True)
    )
    lines = [gate("top", A), event("a", f'<histogram><float value="0"/>{bins}</histogram>')]
    warnings = []
    study = read(*lines, stated("histograms", holds) if holds else "", warnings=warnings)
    assert study.items[0].probability == pytest.approx(mean)
    assert len(warnings) == bool(guess)
    assert (f"taken to hold {guess}" in study.notes) == bool(guess)
    with pytest.raises(InputError, match="choose from values, weights"):
        read(*lines, stated("histograms", "counts"))


def test_the_formats_own_include_loads_a_file(read, tmp_path):
    data = write(tmp_path / "100%25.xml", event("a", 0.1))
    assert read(gate("top", A), '<include file="100%25.xml"/>').items[0].probability == 0.1
    assert included_by(tmp_path / "m.xml") == {data}


def test_a_part_that_is_long_worn_out_has_failed(read):
    figures = "".join(f'<float value="{value}"/>' for value in (1, 100, 0, 8760))
    study = read(gate("top", A), event("a", f"<Weibull>{figures}</Weibull>"))
    assert study.items[0].probability == 1


def test_the_mission_time_is_a_year_unless_the_model_states_an_exposure(read):
    law = '<exponential><float value="1e-5"/><system-mission-time/></exponential>'
    year = assess(read(gate("top", A), event("a", law)))
    days = assess(read(stated("exposure", "2d"), gate("top", A), event("a", law)))
    assert (year.exposure, year.score) == ("mission time 8760 h", -math.expm1(-1e-5 * 8760))
    assert (days.exposure, days.score) == ("over 2d", -math.expm1(-1e-5 * 48))
    assert assess(read(gate("top", A), event("a", 0.1))).exposure == "period not stated"
    with pytest.raises(InputError, match="must be a duration"):
        read(stated("exposure", "a month"), gate("top", A), event("a", law))


def test_a_private_name_hides_a_public_one_only_in_its_component(read):
    inner = gate("g", A) + event("a", 0.5)
    study = read(
        '<define-fault-tree name="T">',
        gate("top", f'<and>{A}<gate name="C.g"/></and>') + event("a", 0.1),
        f'<define-component name="C" role="private">{inner}</define-component>',
        "</define-fault-tree>",
    )
    assert {item.id: item.probability for item in study.items} == {"a": 0.1, "T.C.a": 0.5}
    assert assess(study).score == pytest.approx(0.05)


@pytest.mark.parametrize(
    "pointer", ["", 'xpointer="xpointer(/opsa-mef/*)"', 'xpointer="element(/1/1)"']
)
def test_an_error_in_an_included_file_names_that_file(read, tmp_path, pointer):
    (tmp_path / "data").mkdir()
    write(tmp_path / "data" / "outer.xml", '<xi:include href="inner.xml"/>')
    write(tmp_path / "data" / "inner.xml", "", "", "", f"<model-data>{event('a', 7)}</model-data>")
    with pytest.raises(InputError, match=r"inner\.xml, line 5: the probability of a"):
        read(gate("top", A), f'<xi:include href="data/outer.xml" {pointer}/>')


@pytest.mark.parametrize("pointer", ["", 'xpointer="element(/1)"'])
def test_an_included_model_may_state_the_exposure_but_not_another(read, tmp_path, pointer):
    write(tmp_path / "data.xml", "<label>Data</label>", stated("exposure", "2d"), event("a", 0.1))
    lines = "<label>Plant</label>", gate("top", A), f'<xi:include href="data.xml" {pointer}/>'
    assert (read(*lines).title, read(*lines).exposure) == ("Plant", "2d")
    with pytest.raises(InputError, match=r"data\.xml, line 3: .*keelwatch-exposure"):
        read(stated("exposure", "1d"), *lines)


def test_a_fallback_that_is_not_needed_is_not_read(read, tmp_path):
    write(tmp_path / "data.xml", event("a", 0.1))
    fallback = '<xi:fallback><xi:include href="absent.xml"/></xi:fallback>'
    study = read(gate("top", A), f'<xi:include href="data.xml">{fallback}</xi:include>')
    assert study.items[0].probability == 0.1


def test_an_external_entity_is_not_read(tmp_path):
    (tmp_path / "beside.txt").write_text(event("a", 0.1))
    path = tmp_path / "m.xml"
    doctype = f'<!DOCTYPE opsa-mef [<!ENTITY e SYSTEM "{tmp_path / "beside.txt"}">]>'
    path.write_text(f"{doctype}<opsa-mef>{gate('top', A)}&e;</opsa-mef>")
    with pytest.raises(InputError, match="not valid XML"):
        read_study([path], [])


def test_an_entity_bomb_is_refused(tmp_path):
    nested = "".join(f"<!ENTITY e{k + 1} '{f'&e{k};' * 10}'>" for k in range(10))
    labelled = event("a", '<label>&e10;</label><float value="0.1"/>')
    path = tmp_path / "m.xml"
    doctype = f'<!DOCTYPE opsa-mef [<!ENTITY e0 "boom">{nested}]>'
    path.write_text(f"{doctype}<opsa-mef>{gate('top', A)}{labelled}</opsa-mef>")
    with pytest.raises(InputError, match="amplification"):
        read_study([path], [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_a_label_is_read_in_the_declared_encoding(tmp_path, encoding):
    labelled = event("a", '<label> Kühler\n fällt aus </label><float value="0.1"/>')
    text = f'<?xml version="1.0" encoding="{encoding}"?>'
    text += f"<opsa-mef>{gate('top', A)}{labelled}</opsa-mef>"
    (tmp_path / "m.XML").write_text(text, encoding=encoding)
    assert read_study([tmp_path / "m.XML"], []).items[0].name == "Kühler fällt aus"
