import re

import pytest
from saved import DEMO, rows_of, source

from nerka.common.bundled import bundled
from nerka.common.errors import InputError
from nerka.config.load import load_config
from nerka.inputs.load import load_dataset
from nerka.inputs.starter import starter_config
from nerka.models.choice import default_models

DATA = bundled("data")


def start(files, folder, edit=str):
    (folder / "nerka.toml").write_text(edit(starter_config(files, folder, default_models)), encoding="utf-8")
    return load_config(folder / "nerka.toml")


def test_each_file_finds_its_role_and_every_commented_setting_is_valid(tmp_path):
    files = [DATA / f"simulated-{name}.csv" for name in ("escapement", "populations", "brood")]
    config = start(files, tmp_path, lambda text: re.sub(r"(?m)^# (?=\w+ = )", "", text))
    data = config.data
    assert [table.path.resolve() for table in (data.escapement, data.populations, data.brood)] == files
    assert config.fit.models == ["m1", "m2a", "m2b", "m3", "m4a", "m4b"]
    assert len(load_dataset(config).fitted) == 3


@pytest.mark.parametrize(
    ("rows", "listed", "models"),
    [
        (5, None, ["m1"]),
        (5, "stock,SmaxPR,SmaxPR_SD\nsim alder,500,100", ["m1", "m3"]),
        (None, None, ["m1", "m2a"]),
        (None, "stock,region,SmaxPR,SmaxPR_SD\nsim alder,coast,500,100", ["m1", "m2a"]),
    ],
)
def test_models_suit_the_data(tmp_path, rows, listed, models):
    files = [source(tmp_path, DEMO[:rows].to_csv(index=False), "l'été 1.csv").path]
    files += [source(tmp_path, listed).path] if listed else []
    assert 'path = "l\'été 1.csv"' in starter_config(files, tmp_path, default_models)
    assert start(files, tmp_path).fit.models == models


def test_runs_lakes_and_sheets(tmp_path):
    years = "".join(f"{year},{year - 1900},500,40,60\n" for year in range(1990, 2000))
    assert start([source(tmp_path, f"Year,Esc,Return,1.2,1.3\n{years}").path], tmp_path).data.runs
    assert start([DATA / "bodtker-2007-lakes.csv"], tmp_path).data.lakes
    book = source(
        tmp_path, {"Counts": rows_of(DEMO), "Populations": [["CU", "region"], ["Sim Alder", "coast"]]}
    )
    assert load_dataset(start([book.path], tmp_path)).populations.at["Sim Alder", "region"] == "coast"


def test_an_open_question_is_left_for_the_user(tmp_path):
    files = [source(tmp_path, "BY,Esc,EFS,R\n1990,10,4,30").path]
    with pytest.raises(InputError, match="could be spawners"):
        load_dataset(start(files, tmp_path))
    settled = start(files, tmp_path, lambda text: re.sub(r'# (columns.*"EFS")', r"\1", text))
    assert load_dataset(settled).brood.at[0, "spawners"] == 4


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (["a,b\n1,2"], "no column for brood_year"),
        (["stock,BY,S,offspring\nA,1990,1,2\nA,1991,1,2"], "nothing to fit"),
        (["stock,BY,count\nA,1990,1\nA,1991,1"], "no column for spawners"),
        (["BY,S,R\n1990,1,2"] * 2, "both look like the brood table"),
        (["BY,S,R\n1990,-1,2"], "negative"),
    ],
)
def test_files_that_make_no_config(tmp_path, contents, message):
    with pytest.raises(InputError, match=message):
        starter_config(
            [source(tmp_path, text, f"{i}.csv").path for i, text in enumerate(contents)],
            tmp_path,
            default_models,
        )
