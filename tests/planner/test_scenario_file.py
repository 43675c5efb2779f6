import pytest

from symcache import Scenario
from symcache.errors import InputError
from symcache.planner.scenario_file import EXAMPLES
from symcache.planner.schema import KEYS

MARKET = EXAMPLES["market"].read_text()


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "mine.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Scenario.load(path)

    return load


def test_the_paper_in_si_units():
    scenario = Scenario.load("paper")
    assert (scenario.noise_power, scenario.sinr_threshold, scenario.file_size) == (1e-18, 10, 1e9)
    assert (scenario.user_density, scenario.service_time) == (7.639437268410976e-05, 0.005)
    assert (scenario.coverage, scenario.load, scenario.site_price) == ("approximate", "mean", 0)
    assert Scenario.load("city").price_cap is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_notepad(load, encoding):
    text = MARKET.replace("km^2", "km²").replace("160 ms", "160000 µs").replace('"hits"', '"Télé"')
    scenario = load(text.replace("\n", "\r\n").encode(encoding))
    assert scenario.numeric() == Scenario.load("market").numeric()
    assert scenario.operators[1].name == "Télé"


@pytest.mark.parametrize(("code_page", "word"), [("cp1251", "Север"), ("gbk", "北方"), ("cp949", "북쪽")])
def test_another_code_page_may_hold_comments_but_garbles_no_name(load, code_page, word):
    assert load(f"# {word}\n{MARKET}".encode(code_page)).path_loss == 4
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load(MARKET.replace('"hits"', f'"{word}"').encode(code_page))


@pytest.mark.parametrize(
    ("old", "new", "mentions"),
    [
        ("path_loss = 4", "path_loss = 2", ["path_loss = 2", "above 2"]),
        ("path_loss = 4", "path_loss = nan", ["path_loss = nan", "not a finite number"]),
        ("path_loss = 4", "path_loss = inf", ["path_loss = inf", "not a finite number"]),
        ("path_loss = 4", "path_loss = 1" + "0" * 400, ["path_loss = 1000", "not a finite number"]),
        ("path_loss = 4", "path_loss = true", ["path_loss = true", "not a number"]),
        ("path_loss = 4", "path_loss = 2024-01-01", ["path_loss =", "not a number"]),
        ("path_loss = 4", "path_loss = [3, 4]", ["path_loss = [3, 4]", "sweep"]),
        ("path_loss = 4", "path_los = 4", ["path_los", "Did you mean path_loss?"]),
        ("path_loss = 4", "Path-Loss = 4", ["Did you mean path_loss?"]),
        ("path_loss = 4", "zzz = 4", ["zzz", "Choose from tx_power"]),
        ("path_loss = 4", "", ["path_loss", "missing from [radio]", "above 2"]),
        ("path_loss = 4", "path_loss = 4\npath_loss = 5", ["path_loss = 5", "only once"]),
        ("path_loss = 4", "path_loss = 4\nservers = 8", ["servers = 8", "belongs in [backhaul]"]),
        ("path_loss = 4", "path_loss = 3,5", ["line 9", "decimal point"]),
        ("path_loss = 4", "path_loss = " + "[" * 5000, ["too deeply"]),
        ("path_loss = 4", 'path_loss = 4\ncoverage = "exactly"', ['coverage = "exactly"', '"interference"']),
        ("path_loss = 4", "path_loss = 4\ncoverage = 1", ["coverage = 1", '"exact"']),
        ('"-100 dBm"', "-100", ["noise_power = -100", "negative", "dBm"]),
        ('"40 dBm"', '"4000 dBm"', ["tx_power", "not a finite number"]),
        ('"200 MHz"', '"200 ms"', ['bandwidth = "200 ms"', "Hz"]),
        ('"200 MHz"', "200 MHz", ["bandwidth = 200 MHz", "quotes"]),
        ('"200 MHz"', "“200 MHz”", ["straight quotes"]),
        ("servers = 8", "servers = 2.5", ["servers = 2.5", "whole"]),
        ("servers = 8", "servers = 4", ["unstable", "servers = 4", "arrival_rate = 30", "1.2", "below 1"]),
        ("activity = 0.04", "activity = 4", ["activity = 4", "at most 1"]),
        ("files = 100_000", 'popularity = "C:\\Users\\x.csv"', ["single quotes"]),
        ("files = 100_000", 'popularity = "logs\\new.csv"', ["popularity =", "single quotes"]),
        ("files = 100_000", 'popularity = "a\\u0000b"', ["popularity"]),
        ("files = 100_000", 'files = 9\npopularity_item = "url"', ["popularity_item", "there is none"]),
        ("[radio]", "[radoi]", ["[radoi]", "Did you mean radio?"]),
        ("[radio]", "", ["tx_power", "belongs in [radio]"]),
        ("[radio]", "[[radio]]", ["single brackets"]),
        ("[[operators]]", "[[operator]]", ["Did you mean operators?"]),
        ('name = "hits"', 'name = "premium"', ["Two operators", "premium"]),
        ('name = "hits"', "", ["Operator 2 has no name"]),
        ('name = "hits"', 'name = "hits"\nprice = 1', ['operator "hits"', "price = 1", "[cost]"]),
        ('name = "hits"', 'name = "hits"\nprice_cap = 1', ["price_cap = 1", "[provider]"]),
        ('name = "hits"', 'name = "hits"\nradio.path_loss = 3', ["directly under [[operators]]"]),
        (
            "zipf_exponent = 1.1",
            "zipf_exponent = -1",
            ['operator "hits"', "zipf_exponent = -1", "at least 0"],
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_fault_names_the_key_the_value_and_what_is_allowed(load, old, new, mentions):
    assert old in MARKET
    with pytest.raises(InputError) as caught:
        load(MARKET.replace(old, new))
    assert [mention for mention in mentions if mention not in str(caught.value)] == []


def test_what_is_no_scenario(load, tmp_path):
    for source, mention in [
        (tmp_path / "absent.toml", "No such file"),
        (tmp_path, "folder"),
        ("citty", "city"),
    ]:
        with pytest.raises(InputError, match=mention):
            Scenario.load(source)
    with pytest.raises(InputError, match="not a text file"):
        load(bytes(range(256)))
    with pytest.raises(InputError, match="symcache example"):
        load("")


def test_a_file_wins_over_an_example_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "city").write_text(MARKET)
    (tmp_path / "paper").mkdir()
    assert len(Scenario.load("city").operators) == 3
    assert Scenario.load("paper").path_loss == 5


def test_every_key_is_an_attribute():
    assert set(vars(Scenario.load("city"))) == {*KEYS, "operators"}
