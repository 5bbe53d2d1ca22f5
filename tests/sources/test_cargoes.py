"""The built-in cargoes against the full lists, and the ways to name a load."""

import re

import pandas as pd
import pytest

import hazroute
from hazroute.sources.cargoes.built_in import CLASSES, FORBIDDEN
from tests.helpers import DATA, diamond, needs_data

BUILT_IN = [cargo for cargo in hazroute.list_cargoes() if cargo.name not in ("default", "none")]


def reference(name):
    return pd.read_csv(DATA / "dangerous_goods" / f"{name}.csv", dtype=str, keep_default_na=False)


def letters(codes):
    """The strictest in a tank, and in packages."""
    codes = [code for code in codes if re.match("[BCDE]", code)]
    return min((code[0] for code in codes), default=None), min((code.split("/")[-1][0] for code in codes), default=None)


def most(values, factor=1):
    return max((round(factor * float(value.rstrip("+"))) for value in values if value), default=0)


@pytest.fixture(scope="module")
def distances():
    guides, by_number, first, third = map(
        reference, ("erg2024_guides", "erg2024_un_to_guide", "erg2024_table1", "erg2024_table3")
    )
    third = third[third.container.str.startswith("Highway")]

    def of(numbers, guide=None):
        names = {guide} if guide else set(by_number[by_number.id.isin(numbers)].guide)
        rows, toxic = guides[guides.guide.isin(names)], first[first.id.isin(numbers)]
        downwind = most(
            [*toxic.large_night_km, *toxic.small_night_km, *third[third.id.isin(numbers)].night_low_km], 1000
        )
        nitrate = by_number[by_number.id.isin(numbers)].names.str.contains("Ammonium nitrate").any() and names == {
            "140"
        }
        fire = most(re.findall(r"ammonium nitrate.*?(\d+) meters", "".join(rows.fire_text)) if nitrate else rows.fire_m)
        return names, most(rows.isolate_m), max(most(rows.large_spill_m), downwind), fire

    return of


@needs_data
def test_every_built_in_figure_is_that_of_adr_and_the_erg(distances):
    adr = reference("adr2025_table_a")
    for cargo in BUILT_IN:
        rows, guide = adr[adr.un.isin(cargo.un_numbers)], None
        assert (set(rows.un), set(rows.carriage) <= {"allowed"}) == (set(cargo.un_numbers), True), cargo.name
        if cargo.hazard_class.startswith("1"):
            assert set(rows.classification_code.str[:3]) <= {cargo.hazard_class}
            rows = adr[(adr["class"] == "1") & adr.classification_code.str.startswith(cargo.hazard_class)]
            guide = "114" if cargo.hazard_class in ("1.4", "1.6") else "112"
        else:
            assert cargo.hazard_class in {labels.split("+")[0].rstrip("A") for labels in rows.labels}, cargo.name
        assert letters([cargo.tunnel_code]) == letters(rows.tunnel_code), cargo.name
        figures = cargo.isolate_m, cargo.spill_m or 0, cargo.fire_m
        assert ({cargo.erg_guide}, *figures) == distances(cargo.un_numbers, guide), cargo.name
        assert cargo.buffer_m == max(figures)
        assert cargo.flammable or not rows.labels.str.contains(r"(?:^|\+)(?:1|2\.1|3|4)").any(), cargo.name
        assert cargo.pollutes_water or guide or not rows.labels.str.contains(r"2\.3|8").any(), cargo.name
    numbers = {number for cargo in BUILT_IN for number in cargo.un_numbers}
    assert set(reference("erg2024_table3").id) <= numbers | FORBIDDEN
    assert set(adr[adr.carriage == "forbidden"].un) == FORBIDDEN


@needs_data
def test_each_class_has_the_strictest_figures_of_its_members(distances):
    adr, us = reference("adr2025_table_a"), reference("us_49cfr172_101")
    kinds = (
        adr["class"]
        .where(adr["class"] != "2", adr.labels.str[:3])
        .where(adr["class"] != "1", adr.classification_code.str[:3])
    )
    for name, (code, buffer_m) in CLASSES.items():
        numbers = {*adr[kinds == name].un, *us[us["class"] == name].id.str[2:]} - ({"1005"} if name == "2.2" else set())
        guide = {"1.4": "114", "1.6": "114"}.get(name, "112") if name[0] == "1" else None
        assert (letters([code]), buffer_m) == (
            letters(adr[kinds == name].tunnel_code),
            max(distances(numbers, guide)[1:]),
        ), name


def test_no_name_or_number_is_used_twice_and_nothing_is_unconfirmed():
    names = [name for cargo in BUILT_IN for name in (cargo.name, *cargo.aliases, *cargo.un_numbers)]
    assert (len(BUILT_IN) > 80, len(set(names))) == (True, len(names))
    assert "unconfirmed" not in repr(BUILT_IN)


@pytest.mark.parametrize(
    ("options", "load"),
    [
        ({"cargo": "diesel"}, ("diesel", 800, "D", True, True)),
        ({"cargo": "Sulfuric Acid"}, ("sulphuric-acid", 800, "E", False, True)),
        ({"cargo": 1965.0}, ("lpg", 1600, "B", True, False)),
        ({"cargo": "UN 1965"}, ("lpg", 1600, "B", True, False)),
        ({"cargo": 2810, "hazard_class": 6.1}, ("UN 2810, class 6.1", 11100, "B", True, True)),
        ({"hazard_class": "1.4S"}, ("class 1.4", 800, "E", True, False)),
        ({"hazard_class": "4"}, ("class 4", 6500, "B", True, True)),
        ({"cargo": 1203, "hazard_class": 3}, ("petrol", 800, "D", True, True)),
        ({"cargo": ["bleach", "lpg"]}, ("bleach + lpg", 1600, "B", True, True)),
        ({"cargo": "1791; 1978", "packaged": True}, ("bleach + lpg", 1600, "D", True, True)),
        ({"cargo": ["none", "nitrogen"]}, ("nitrogen", 800, "E", False, False)),
    ],
)
def test_a_load_takes_the_strictest_of_its_parts(tmp_path, options, load):
    own = diamond(tmp_path).plan(**options).load
    assert (own.cargo, own.buffer_m, own.tunnel_code, own.flammable, own.pollutes_water, own.hazardous) == (*load, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cargo": "deisel"}, "did you mean diesel"),
        ({"cargo": 2810}, "class on its placard"),
        ({"cargo": 1798, "hazard_class": 8}, "may not be carried"),
        ({"hazard_class": "3.7"}, "choose from 1.1"),
    ],
)
def test_what_cannot_be_placed_is_refused(tmp_path, options, words):
    with pytest.raises(hazroute.InputError, match=words):
        diamond(tmp_path).plan(**options)


def test_cargo_searches_and_the_report_names_the_guide(cli, tmp_path):
    assert [own["name"] for own in cli("cargo", "chlori", "--json").json["cargoes"]][:2] == [
        "vinyl-chloride",
        "chlorine",
    ]
    assert [own["name"] for own in cli("cargo", "UN", "1202", "--json").json["cargoes"]] == ["diesel"]
    assert cli("cargo", "moonbeams").code == 2
    assert "guide 124; isolate 100 m at once, protect 6.4 km downwind" in diamond(tmp_path).plan(cargo=1017).to_html()


def test_an_export_in_bam_s_layout_gives_the_strictest_entry_of_each_number(tmp_path, write):
    rows = ["S_UNNR S_NAME S_KLASSE S_KENN1 S_TUNNEL_CODE N_VERBOT", "9901 LÖSUNG 3.0 3 E 1", "9901 LÖSUNG 3.0 3 C/E 1"]
    rows += ["9902 SÄURE 8.0   0", "9903 GERÄT 9.0 9  1", "1203 BENZIN 3.0 3 D/E 1"]
    table, osm = write("bam.csv", "\n".join(rows).replace(" ", ";")), diamond(tmp_path)
    loads = [osm.plan(cargo=number, cargo_table=table).load for number in (9901, 9903, 1203)]
    assert [(own.tunnel_code, own.buffer_m) for own in loads] == [("C", 7000), ("D", 1900), ("D", 800)]
    with pytest.raises(hazroute.InputError, match="may not be carried"):
        osm.plan(cargo=9902, cargo_table=table)


@needs_data
def test_bam_s_whole_export_is_read():
    cargoes = hazroute.list_cargoes(DATA / "dangerous_goods" / "adr2025_bam_as_found.csv")
    by_number = {cargo.un_numbers[0]: cargo for cargo in cargoes if cargo.name.startswith("UN ")}
    for number, rows in reference("adr2025_table_a").groupby("un"):
        assert by_number[number].may_be_carried == (set(rows.carriage) != {"forbidden"})
        assert not all(rows.tunnel_code) or letters([by_number[number].tunnel_code]) == letters(rows.tunnel_code)


@pytest.mark.parametrize(
    ("cell", "is_read"),
    [
        ("1.993E+03", True),
        ("1,99300e3", True),
        ("１９９３", True),
        ("1.99E+03", False),
        ("#DIV/0!", False),
        ("ask", False),
    ],
)
def test_a_un_number_that_a_sheet_changed_is_read_or_warned_of(turkey, write, cell, is_read):
    header = "name,un_numbers,buffer_m,tunnel_code,flammable,pollutes_water"
    table = write("cargoes.csv", f'{header}\nsolvent,"{cell}",1300,D/E,yes,yes\n')
    plan = hazroute.plan_routes(turkey, None, "istanbul", "bursa", cargo=1993, cargo_table=table)
    is_warned = any("is no UN number" in text for text in plan.warnings)
    assert (plan.load.buffer_m, is_warned) == ((1300, False) if is_read else (800, True))


def test_in_a_batch_the_class_serves_only_the_numbers_that_are_not_known(turkey):
    trips = pd.DataFrame({"from": "istanbul", "to": "bursa", "cargo": ["petrol", "2810"]})
    assert [trip.buffer_m for trip in hazroute.plan_batch(turkey, None, trips, hazard_class=6.1).trips] == [800, 11100]
