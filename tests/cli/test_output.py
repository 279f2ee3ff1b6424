"""Numbers out of a program's output, and values into its input."""

import pytest

from askde.cli.running.output import (
    NoResultError,
    compile_pattern,
    last_number,
    matched_number,
    read_end,
    read_numbers,
)
from askde.cli.running.template import Placeholders, Template


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("step 1 2.0\nstep 2 drag=-1.5e-3\n\n", -0.0015),
        (" RESULT =   1.5D+02", 150),
        ("0.1500-102", 0.15e-102),
        ("1.0E+00-2.5E+00", -2.5),
        ("The mass is 12.", 12),
        ("area 3.5 m2", 3.5),
        ("rho 7.8 kg/m^3", 7.8),
        ("a 9.8 m s^-2", 9.8),
        ("took 12.5ms", 12.5),
        ("rho 3.2 kg m-3", 3.2),
        ("area 3.2 m**2", 3.2),
        ("rate 3.2 1/s", 3.2),
        ("rate 3.2 s^(-1)", 3.2),
        ("leak 3.2 nA", 3.2),
        ("tiny 1e-3", 1e-3),
        ("k 3.2 cm^{-1}", 3.2),
        ("iter 40 rate = 1/min", 1),
        ("iter 12 energy-5", -5),
        ("1.5Q+02", 150),
        ("3,0.25,1.5", 1.5),
        ("np.float64(.5)", 0.5),
        ("4 info", 4),
        ("***** best 7 *****", 7),
        ("\N{MINUS SIGN}3", -3),
    ],
)
def test_the_last_number(text, number):
    assert last_number(text) == number


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1.5\ndone",
        "step 5 loss NaN",
        "5 -nan(ind)",
        "5 1.#QNAN0",
        "step 5 ********",
        "drag 1,5",
        "cost 1,234.5",
        "1e999",
        "[1] NA",
        "iter 5 loss NA (failed)",
        '{"step": 3, "loss": null}',
        "step 3 loss None",
    ],
)
def test_what_is_no_number_is_never_taken_for_one(text):
    with pytest.raises(NoResultError):
        last_number(text)


def test_a_pattern_takes_its_last_match():
    pattern = compile_pattern("--pattern", r"^drag = (\S+)")
    assert matched_number("drag = 9\ndrag = 1,5\nend 3", pattern) == 1.5
    with pytest.raises(NoResultError, match="'diverged'"):
        matched_number("drag = 9\ndrag = diverged", pattern)


def test_a_constraint_that_is_printed_last_is_not_taken_for_the_value():
    limits = [compile_pattern("--constraint", r"c=(\S+)")]
    assert read_numbers("c=-1\n2.5\n", None, limits) == (2.5, [-1])
    for text in ("2.5\nc=-1\n", "2.5 c=-1 kg/m^3"):
        with pytest.raises(NoResultError, match="--pattern"):
            read_numbers(text, None, limits)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_output_is_read_from_its_end_without_colours(tmp_path, encoding):
    path = tmp_path / "out"
    path.write_bytes(("é 1\r\n" * 999 + "10%\r\x1b[32m2.5\x1b[0m\r\n").encode(encoding))
    assert last_number(read_end(path, 101)) == 2.5


def test_only_braces_that_name_a_parameter_change():
    x = {"a": 0.1 + 0.2, "b": "{a} \\1", "n": 3, "on": True}
    text = "{a} {b} {c} {} {{n}} {a:1} { a } {a:8.3f} {n:03d} {on} {"
    filled = "0.30000000000000004 {a} \\1 {c} {} {3} {a:1} { a }    0.300 003 true {"
    assert Placeholders(x).fill(text, x) == filled


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_template_keeps_its_encoding_and_line_ends(tmp_path, encoding):
    path = tmp_path / "deck.inp.tmpl"
    path.write_bytes("20 °C\r\nm = {é}\n".encode(encoding))
    template = Template(str(path))
    template.write(tmp_path / template.name, Placeholders(["é"]), {"é": "béton"})
    assert (tmp_path / "deck.inp").read_bytes() == "20 °C\r\nm = béton\n".encode(encoding)
