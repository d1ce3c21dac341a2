import re
import tomllib

import pandas as pd
import pytest
from saved import DEMO, rows_of, source

from nerka.common.bundled import bundled
from nerka.common.errors import InputError
from nerka.config.load import load_config
from nerka.inputs.load import load_dataset
from nerka.inputs.starter import starter, starter_config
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
    assert config.fit.models == ["m1", "m2a", "m2b", "m3", "m4a", "m4b", "m5"]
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
    assert start(files, tmp_path).fit.models == [*models, "m5"]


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
        ([""], "is empty"),
        (["stock,region\nA,North"], "nothing to fit"),
        (["BY,S,R\n1990,1,2"] * 2, "both look like the brood table"),
    ],
)
def test_files_that_no_config_could_help(tmp_path, contents, message):
    files = [source(tmp_path, text, f"{i}.csv").path for i, text in enumerate(contents)]
    with pytest.raises(InputError, match=message):
        starter_config(files, tmp_path, default_models)


@pytest.mark.parametrize(
    ("content", "role", "message", "line"),
    [
        (
            "stock,BY,S,young\nA,1990,1,2",
            "brood",
            "no column for recruits",
            'columns = { recruits = "young" }',
        ),
        ("BY,count\n1990,1\n1991,3", "escapement", "for spawners", 'columns = { spawners = "count" }'),
        ("BY,S,R\n1990,-7777,2\n1991,1,2", "brood", "negative", "missing = -7777"),
        ("Year,Esc,EFS\n1990,5,2", "escapement", "could be spawners", 'columns = { spawners = "EFS" }'),
        ("year,S,catch\n2001,5,2\n2003,5,2\n2005,5,2", "runs", "has no ages", "ages = { 2 = 1 }"),
        (
            "year,S,catch,Age 4,Age 5,Older"
            + "".join(f"\n{year},500,200,3,4,5" for year in range(2001, 2008)),
            "runs",
            "'Older'",
            'columns = { ages = ["Age 4", "Age 5"] }',
        ),
    ],
)
def test_a_config_is_written_with_its_open_question(tmp_path, content, role, message, line):
    found = starter([source(tmp_path, content).path], tmp_path, default_models)
    (question,) = found.questions
    assert message in str(question)
    assert (list(found.data), question.key) == ([role], f"data.{role}")
    assert "# TO SETTLE" in found.text
    settled = tomllib.loads(found.text.replace(f"# {line}", line))
    assert tomllib.loads(line).items() <= settled["data"][role].items()


@pytest.mark.parametrize("listed", [[], ["simulated-populations.csv"]])
def test_counts_alone_make_a_config(tmp_path, listed):
    config = start([DATA / name for name in ["simulated-escapement.csv", *listed]], tmp_path)
    dataset = load_dataset(config)
    assert (len(dataset.populations), len(dataset.counts), len(dataset.brood)) == (10, 306, 0)
    assert not config.fit.models


def test_data_frames_find_their_roles(tmp_path):
    counts = pd.read_csv(DATA / "simulated-escapement.csv")
    found = starter([counts, DEMO, DATA / "simulated-populations.csv"], tmp_path, default_models)
    assert (found.data["brood"]["frame"] is DEMO, found.questions) == (True, [])
    assert len(load_dataset(load_config({"data": found.data})).brood) == len(DEMO)
    assert tomllib.loads(found.text)["data"]["escapement"] == {"path": "given/escapement.csv"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_fault_far_down_a_long_table_is_found(tmp_path, encoding):
    rows = "".join(f"Lake {i},{year},500\n" for i in range(400) for year in range(1970, 2020))
    path = source(tmp_path, f"stock,year,esc\n{rows}Last,2000,-9".encode(encoding)).path
    (question,) = starter([path], tmp_path, default_models).questions
    assert (question.key, question.place) == ("data.escapement", "table.csv, line 20002, column 'esc'")


def test_real_tables_need_no_question(shared, tmp_path):
    data = shared / "data"
    roles = dict.fromkeys((data / "as-saved").iterdir(), "brood")
    roles |= dict.fromkeys([data / "as-saved/Sample_Run_data.csv", *data.glob("runs/*.csv")], "runs")
    roles |= dict.fromkeys(data.glob("*/escapement.csv"), "escapement")
    for path, role in roles.items():
        found = starter([path], tmp_path, default_models)
        assert (list(found.data), found.questions) == ([role], []), path.name
