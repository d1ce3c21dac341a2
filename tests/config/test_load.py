import pytest

from nerka import InputError
from nerka.config.load import load_config, load_configs, parse_settings

TEXT = 'seed = 7  # é\n[data]\nbrood = "tables/b.csv"\n'


def write(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    return tmp_path / "a.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_windows_and_mac_files_read_alike(tmp_path, encoding, ending):
    config = load_config(write(tmp_path, TEXT.replace("\n", ending), encoding))
    assert (config.seed, config.data.brood.path) == (7, tmp_path / "tables" / "b.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[fit]\nmodles = []", r"a.toml: fit.modles: unknown key. Did you mean 'models'\?"),
        ("chains = 2", "Did you mean 'fit.chains'"),
        ('[data]\nbrood = { path = "b", shet = "x" }', "data.brood.shet: unknown key. Did you mean 'sheet'"),
        ('[priors]\ncapacity = "publish"', "Did you mean 'published'"),
        ('[fit]\nmodels = "m1"', "fit.models: expected a list"),
        ("[fit]\nchains = true", "fit.chains: expected a number"),
        ("[priors]\nsigma = { sd = 0 }", "priors.sigma.sd: expected greater than 0"),
        ("[priors]\ncapacity_cv = nan", "finite"),
        ("[select]\nbrood_years = [2000, 1990]", "give the first year, then the last"),
        ('[data]\nbrood = "C:\\Users\\b.csv"', "line 2.*forward slashes"),
        ("[data]\nbrood = “b.csv”", "curly quotes"),
        ("seed = 1\nseed = 2", "once"),
        ("[variants.x]\nfit.drws = 5", r"\[variants.x\]: fit.drws"),
        ("[variants.base]\nseed = 2", "other than 'base'"),
    ],
)
def test_mistakes_get_a_cause_and_a_fix(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_config(write(tmp_path, text))


def test_a_code_page_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="line 1: this is not UTF-8"):
        load_config(write(tmp_path, TEXT, "cp1252"))


def test_settings_are_toml_values_or_bare_words():
    settings = [
        "seed=3",
        'a="x=y"',
        "b=cv",
        "c=[m1, m2a]",
        'd = ["m1"]',
        "e=[1990,2000]",
        r"f=C:\x.csv",
        "g={ sd = 1 }",
    ]
    assert list(parse_settings(settings).values()) == [
        3, "x=y", "cv", ["m1", "m2a"], ["m1"], [1990, 2000], r"C:\x.csv", {"sd": 1},
    ]  # fmt: skip
    for bad in ("seed", "=3", 'a=["m1"'):
        with pytest.raises(InputError, match="--set"):
            parse_settings([bad])


def test_overrides_change_one_value_and_keep_the_rest(tmp_path):
    config = load_config(
        write(tmp_path, TEXT), {"data.brood.columns.spawners": "Esc", "priors.log_alpha.sd": 1}
    )
    assert (config.data.brood.path.name, config.data.brood.columns) == ("b.csv", {"spawners": ["Esc"]})
    assert (config.priors.log_alpha.mean, config.priors.log_alpha.sd) == (1.5, 1)
    with pytest.raises(InputError, match=r"--set: fit.drws"):
        load_config(write(tmp_path, TEXT), {"fit.drws": 1})


def test_a_variant_differs_only_where_it_says(tmp_path):
    text = (
        TEXT + '[fit]\nchains = 2\n[variants.other]\nfit.draws = 50\ndata = { brood = false, runs = "r.csv" }'
    )
    base, variants = load_configs(write(tmp_path, text))
    other = variants["other"]
    assert (base.fit.draws, other.fit.draws, other.fit.chains, other.seed) == (1000, 50, 2, 7)
    assert (other.data.brood, other.data.runs.path) == (None, tmp_path / "r.csv")


def test_no_break_spaces_and_capitals_are_read_but_text_is_left_alone(tmp_path):
    text = '[status]\nmean\xa0=\xa0"GEOMETRIC"\n[data]\n\xa0brood = "my\xa0broods.csv"\n'
    config = load_config(write(tmp_path, text))
    assert (config.status.mean, config.data.brood.name) == ("geometric", "my\xa0broods.csv")
