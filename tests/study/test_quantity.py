import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sieye import InputError
from sieye.study.quantity import ANY_UNIT, format_exactly, format_quantity, parse_quantity

UNITS = st.sampled_from(["s", "V", "Ω", "F", "Hz", "m", "dB", "UI", "σ", "", ANY_UNIT])
FINITE = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize(
    ("unit", "value", "spellings"),
    [
        (
            "s",
            20e-9,
            ["20ns", "20 ns", " 20\xa0ns ", "20n", "20NS", "2e-8", "2E-08 s", "0,02 µs", "0.02 μs", "２０ns"],
        ),
        ("s", 0.4e-9, ["0,4 ns", ",4ns", ".4 nsec", "400 ps", "+0.4n"]),
        (
            "Ω",
            4700.0,
            ["4.7k", "4k7", "4,7 kΩ", "4.7 k\u2126", "4.7 KOhm", "4 700", "4_700", "4'700 ohms", "4700R"],
        ),
        ("Ω", 1e6, ["1Meg", "1M", "1 MΩ", "1meg", "1MEG", "1,000,000"]),
        ("Ω", 1e-3, ["1m", "1 mΩ"]),
        ("b/s", 2.5e9, ["2.5 Gb/s", "2,5Gbps", "2500 MT/s", "2.5G", "2.5 gbit/s"]),
        ("V", -3.3, ["-3.3", "−3.3 V", "–3,3v", "-3300 mV"]),
        ("V", 3.3, ["3V3"]),
        ("F", 1e-15, ["1f", "1 fF"]),
        ("F", 1.0, ["1F"]),
        ("m", 1.2e-3, ["1.2m", "1.2 mm", "1200u"]),
        ("m", 1.2, ["1.2 m"]),
        ("", 0.01, ["1 %", "1%", "0,01"]),
        (ANY_UNIT, 40e-12, ["40p", "40 pF", "40ps"]),
    ],
)
def test_every_spelling_gives_exactly_the_same_number(unit, value, spellings):
    assert [parse_quantity(text, unit, "x") for text in spellings] == [value] * len(spellings)


@pytest.mark.parametrize(
    ("typed", "unit", "cause"),
    [
        ("20 V", "s", "wrong unit: it must be in s"),
        ("50 pF", "Ω", "wrong unit"),
        ("1,250 ns", "s", "ambiguous: write 1250 or 1.250"),
        ("1F", ANY_UNIT, "ambiguous"),
        ("2 MS", "s", "Did you mean ms"),
        ("500 mhz", "Hz", "Did you mean Mhz"),
        ("100 mbps", "b/s", "Did you mean Mbps"),
        ("10³", "Ω", "power of ten"),
        ("20 30", "Ω", "more than one number"),
        ("1.000,5", "Ω", "not a number"),
        ("", "Ω", "not a number"),
        ("nan", "Ω", "not a number"),
        (math.nan, "Ω", "finite"),
        ("1e999", "Ω", "finite"),
        (10**400, "Ω", "finite"),
        (True, "Ω", "must be a number"),
        ([1], "Ω", "must be a number"),
        ("1" * 10**6, "Ω", "too long"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_wrong_or_ambiguous_is_named(typed, unit, cause):
    with pytest.raises(InputError, match=f"^the.key .*{cause}"):
        parse_quantity(typed, unit, "the.key")


@given(FINITE | st.floats(1e-16, 1e16), UNITS)
def test_the_exact_form_is_ascii_and_reads_back_exactly(value, unit):
    text = format_exactly(value, unit)
    assert text.isascii()
    assert parse_quantity(text, unit, "x") == value


@given(st.floats(-18, 18), st.sampled_from([1, -1]), UNITS)
def test_the_form_for_people_reads_back_to_its_digits(exponent, sign, unit):
    value = sign * 10**exponent
    assert parse_quantity(format_quantity(value, unit), unit, "x") == pytest.approx(value, rel=5.1e-4, abs=0)


@given(st.text() | st.text("0123456789.,_'eE+-− kKmMµunpfFsSVΩR%"), UNITS)
def test_any_text_is_a_finite_number_or_an_input_error(text, unit):
    try:
        assert math.isfinite(parse_quantity(text, unit, "the.key"))
    except InputError as error:
        assert "the.key" in str(error)
