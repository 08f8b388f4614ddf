import json

import pytest


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("0dBm --to dBuV", 106.99),
        ("-85dBm --to dBuV", 21.99),
        ("-85 dBm --to dBuV --impedance 75", 23.75),
        ("1V --to mA", 20),
        ("1mW --to dBuV/m --distance 10", 84.77),
        ("40dBuV/m --to nW --distance 10m", 33.33),
        ("5mW/cm2 --to V/m", 137.29),
        ("51.53dBuV/m --to dBuA/m", 0),
        ("30dBuV/m --distance 10 --to-distance 3", 40.46),
        ("40dBuV/m --to dBuV --antenna-factor 12", 28),
        ("40dBuV/m --to dBuV --frequency 100MHz --gain 0", 29.78),
        ("0dBm --bandwidth 1kHz --to-bandwidth 100kHz --spectrum impulsive", 40),
    ],
)
def test_known_values(cli, words, expected):
    assert json.loads(cli("convert", *words.split(), "--json").stdout)["value"] == pytest.approx(
        expected, abs=0.011
    )


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ("1mW --to dBuV/m", "--distance"),
        ("1V --to V/m --gain 0", "--frequency"),
        ("1mW --bandwidth 1 --to-bandwidth 2", "--spectrum"),
        ("1mW --too W", "--too"),
        ("40 --to W", "unit"),
    ],
)
def test_refusals_name_the_remedy(cli, words, flag):
    result = cli("convert", *words.split())
    assert result.exit_code == 2 and flag in result.stderr
