import subprocess
import sys

import pytest

from symcache.errors import InputError
from symcache.planner.schema import numeric_key
from symcache.planner.units import COMMON_UNITS, unit_from_pint


@pytest.mark.parametrize("spelling", COMMON_UNITS)
def test_the_table_of_common_units_equals_pint(spelling):
    kind, scale, decibels = COMMON_UNITS[spelling]
    assert unit_from_pint(spelling) == (kind, pytest.approx(scale, rel=1e-15, abs=0), decibels)


def test_the_examples_load_without_pint_or_the_file_readers():
    script = (
        "import sys, symcache\n"
        "for name in ('paper', 'city', 'market'): symcache.Scenario.load(name)\n"
        "sys.exit(any(name.endswith(('pint', 'popularity.reading')) for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    ("key", "spellings", "expected"),
    [
        (
            "tx_power",
            ["40 dBm", "40dBm", "+10 dBW", "10 W", "10000 mW", "10 watts", "70 dBu", "1e1", " 10 "],
            10,
        ),
        ("noise_power", ["-100 dBm", "−100 dBm", "-130 dBW", "0.1 pW"], 1e-13),
        ("sinr_threshold", ["20 dB", "20 decibel", "100"], 100),
        ("sinr_threshold", ["-10 dB"], 0.1),
        (
            "bandwidth",
            ["200 MHz", "0.2 GHz", "200_000 kHz", "200000 KHz", "200\xa0MHz", "200 megahertz"],
            2e8,
        ),
        ("file_size", ["1 MB", "8 Mbit", "1000 kB", "1000 KB", "1e6 bytes", "8e6"], 8e6),
        ("file_size", ["1 MiB", "1024 KiB"], 8 * 2**20),
        (
            "user_density",
            ["2000 / km^2", "2000/km²", "2000 per km2", "2000 km^-2", "2000 km⁻²", "2000 1/km**2"],
            0.002,
        ),
        ("user_density", ["0.002 / m^2", "20 / ha", "2000 / (km^2)", "2000 per square kilometer"], 0.002),
        ("arrival_rate", ["30 / s", "30/s", "30 Hz", "30 s^-1", "1800 / min", "108000 per hour"], 30),
        ("deadline", ["0.7 ms", "700 us", "700 µs", "700 μs", ".0007 s"], 0.0007),
        ("activity", ["4 %", "4%", "4 percent"], 0.04),
        ("files", ["1e6", "1_000_000"], 1e6),
    ],
)
def test_spellings(key, spellings, expected):
    assert [numeric_key(key).in_si(text) for text in spellings] == pytest.approx(
        [expected] * len(spellings), rel=2e-15, abs=0
    )


@pytest.mark.parametrize(
    ("key", "text", "fault"),
    [
        ("tx_power", "40 dB", "wrong kind"),
        ("tx_power", "40 MHz", "wrong kind"),
        ("sinr_threshold", "10 dBm", "wrong kind"),
        ("sinr_threshold", "10 bit", "wrong kind"),
        ("sinr_threshold", "1 neper", "wrong kind"),
        ("file_size", "10 dB", "wrong kind"),
        ("file_size", "10 %", "wrong kind"),
        ("file_size", "10 MB/s", "wrong kind"),
        ("file_size", "1 Mb", "bits or bytes"),
        ("file_size", "1 mB", "bits or bytes"),
        ("bandwidth", "200 Mbit/s", "wrong kind"),
        ("bandwidth", "200 Mbps", "wrong kind"),
        ("bandwidth", "200 rad/s", "wrong kind"),
        ("bandwidth", "200 mhz", "unknown unit"),
        ("noise_power", "-174 dBm/Hz", "unit"),
        ("user_density", "2000 km^2", "wrong kind"),
        ("user_density", "2000 / km", "wrong kind"),
        ("activity", "-3 dB", "wrong kind"),
        ("deadline", "20 degC", "wrong kind"),
        ("path_loss", "4 dB", "takes no unit"),
        ("files", "1 MB", "takes no unit"),
        ("price", "2 EUR", "takes no unit"),
        ("files", "1,000", "separator"),
        ("files", "1 000", "separator"),
        ("deadline", "1,5 s", "separator"),
        ("deadline", "", "not a number"),
        ("deadline", "s", "not a number"),
        ("deadline", "nan s", "not a number"),
        ("deadline", "9**9**9", "not one number"),
        ("deadline", "1 s**9**9**9", "not one number"),
        ("deadline", "1 ks^99999999999", "not one number"),
        ("deadline", "1 ((ks^9)^9)^9", "not one number"),
        ("deadline", "1 cubic ks cubed^9", "not one number"),
        ("deadline", "1 square cubic ks^9", "not one number"),
        ("deadline", "1 ks⁹⁹⁹⁹⁹⁹⁹⁹⁹⁹", "not one number"),
        ("deadline", "1 s + 1 s", "not one number"),
        ("deadline", "1 __import__", "unknown unit"),
    ],
)
def test_refusals(key, text, fault):
    with pytest.raises(InputError, match=fault) as caught:
        numeric_key(key).in_si(text)
    assert str(caught.value).startswith(f'{key} = "{text}"')
    assert "It must be" in str(caught.value)
