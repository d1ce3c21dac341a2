"""Load tables as a user would, and check on the way that all advice about them works when it is followed."""

import tomllib

from nerka.common.errors import InputError
from nerka.config.load import load_config
from nerka.inputs.load import load_dataset


def load(config):
    return load_dataset(load_config(config))


def answered(config, error):
    """The config of each choice, in which the lines that the message prints replace the table's own."""
    if not error.question:
        return []
    others = {key: table for key, table in config["data"].items() if f"data.{key}" != error.question.key}
    assert all(choice.lines in str(error) and choice.gives for choice in error.question.choices)
    return [
        config | {"data": others | tomllib.loads(choice.lines)["data"]} for choice in error.question.choices
    ]


def readings(config, error):
    """The dataset of each choice. Only another file of the same run table may raise a further question."""
    datasets = []
    for answer in answered(config, error):
        try:
            dataset = load(answer)
            overlooked = [note for note in dataset.outputs.notes if "moves" in note.fields]
            datasets += [dataset, *(with_advice(answer, note) for note in overlooked)]
        except InputError as further:
            if further.file == error.file:
                raise
            datasets += readings(answer, further)
    return datasets


def with_advice(config, note):
    """The dataset with the setting that a warning gives."""
    data = dict(config["data"])
    key = note.fields["key"]
    table = data.pop(note.fields.get("moves", key).removeprefix("data."))
    return load(config | {"data": data | {key.removeprefix("data."): table | dict(note.fields["settings"])}})


def load_following_advice(config):
    try:
        dataset = load(config)
    except InputError as error:
        readings(config, error)
        raise
    for note in dataset.outputs.notes:
        if "settings" in note.fields and note.fields["key"].startswith("data."):
            assert note.text not in [other.text for other in with_advice(config, note).outputs.notes]
    return dataset
