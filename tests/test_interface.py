"""Whatever was released keeps working. released.json only ever grows."""

import json
from pathlib import Path

import interface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))


def released(kind):
    found = {k.removeprefix(f"{kind} "): x.split() for k, x in RELEASED.items() if k.startswith(f"{kind} ")}
    assert found
    return found


def lost(kind, now):
    gone = {name: set(old) - set(now[name]) if name in now else "all" for name, old in released(kind).items()}
    return {name: parts for name, parts in gone.items() if parts}


def test_functions_keep_their_arguments_in_order():
    now = interface.functions()
    assert not lost("functions", now)
    for name, old in released("functions").items():
        positional = [argument for argument in old if not argument.startswith("*")]
        assert now[name][: len(positional)] == positional


def test_commands_keep_their_flags():
    assert not lost("commands", interface.commands())


def test_the_config_keeps_its_keys_and_words():
    assert set(RELEASED["config"].split()) <= set(interface.config_keys())


def test_outputs_keep_their_columns(tmp_path):
    assert not lost("outputs", interface.outputs(tmp_path))
