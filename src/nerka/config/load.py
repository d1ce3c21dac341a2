"""Read a config file, with its overrides and variants."""

import codecs
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from nerka.common.errors import InputError
from nerka.config.messages import explain, key_of, toml_hint
from nerka.config.root import Config

Source = str | Path | Mapping[str, Any]
_MOST_BYTES = 1_000_000
_TEXT_OR_ODD_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\xa0\u2000-\u200b\u202f\u3000\ufeff]""")


def _decode(raw: bytes, path: Path) -> str:
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return re.sub(r"\r+\n?", "\n", raw.decode(encoding))
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Give a TOML config, saved as UTF-8; "
            "`nerka init TABLE` writes one for a table.",
            file=path.name,
            place=f"{path.name}, line {line}",
        ) from None


def config_text(path: Path) -> str:
    """A config's TOML. The no-break spaces of lines pasted from a web page are read as ordinary ones."""
    text = _decode(path.read_bytes(), path)
    return _TEXT_OR_ODD_SPACE.sub(lambda match: match[1] or " ", text)


def _read(path: Path) -> dict[str, Any]:
    if not path.is_file():
        cause = "is a folder, not a config file" if path.is_dir() else "does not exist"
        raise InputError(
            f"The config {path} {cause}. Check the path, or write one with `nerka init TABLE`.",
            file=path.name,
        )
    if path.suffix.lower() in {".csv", ".tsv", ".xlsx", ".xls"} or path.stat().st_size > _MOST_BYTES:
        raise InputError(
            f"{path} looks like a table, not a config. Write one with `nerka init {path}`.", file=path.name
        )
    text = config_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. {toml_hint(text, str(error))}", file=path.name
        ) from None


def _nest(key: str, value: object) -> dict[str, Any]:
    """{"a": {"b": value}} for the TOML key a.b."""
    try:
        top = table = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        raise InputError(
            f"'{key}' is not a config key. Write one with dots, as in fit.draws.", key=key
        ) from None
    while isinstance(table[name := next(iter(table))], dict):
        table = table[name]
    table[name] = value
    return top


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Parse --set KEY=VALUE. Shells strip quotes, so a bare word, alone or in a list, is text."""

    def parse(text: str) -> object:
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            if re.fullmatch(r"\[[^][{}\"']*\]", text):
                return [parse(item.strip()) for item in text[1:-1].split(",") if item.strip()]
            if text[0] in "[{\"'":
                raise InputError(f'--set: {text} is not a TOML value, such as 3, "cv" or ["m1"].') from None
            return text

    parsed = {}
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise InputError(f"--set {setting}: write KEY=VALUE, as in --set fit.draws=2000.")
        parsed[key] = parse(text)
    return parsed


def _merge(base: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """Lay `change` over `base`, table by table. `false` removes a key that is not itself true or false."""
    merged = dict(base)
    for key, value in change.items():
        old = merged.get(key)
        if value is False and old is not None and not isinstance(old, bool):
            del merged[key]
        elif isinstance(value, Mapping) and isinstance(old, Mapping):
            moved = {"path", "url", "frame"} & set(value)  # another file has another checksum
            kept = {k: v for k, v in old.items() if not (moved and k in {"path", "url", "frame", "sha256"})}
            merged[key] = _merge(kept, value)
        elif isinstance(value, Mapping) and isinstance(old, str | Path) and "url" not in value:
            merged[key] = {"path": old, **value}
        else:
            merged[key] = value
    return merged


def load_configs(
    source: Source, overrides: Mapping[str, Any] | None = None, data_dir: str | Path | None = None
) -> tuple[Config, dict[str, Config]]:
    """The config and its variants. Paths are relative to the file, or for a dict to the working folder."""
    if isinstance(source, Mapping):
        raw, label, base = dict(source), "The config", Path.cwd()
    else:
        path = Path(source).expanduser()
        raw, label, base = _read(path), str(path), path.absolute().parent
    for key, value in (overrides or {}).items():
        raw = _merge(raw, _nest(key, value))
    context = {"base": base, "data_dir": data_dir and Path(data_dir).expanduser().absolute()}

    def validate(values: dict[str, Any], place: str) -> Config:
        try:
            return Config.model_validate(values, context=context)
        except ValidationError as error:
            file = "" if isinstance(source, Mapping) else Path(source).name
            message = explain(error, place, overrides or {}, values)
            raise InputError(message, file=file, key=key_of(error.errors()[0])) from None

    config = validate(raw, label)
    variants = {}
    for name, change in config.variants.items():
        if name == "base" or not name.strip() or "variants" in change:
            raise InputError(
                f"{label}, [variants.{name}]: a variant needs a name other than 'base', which stands for the "
                "rest of the file, and cannot have variants of its own. Rename it, or move the inner ones "
                "up.",
                key=f"variants.{name}",
            )
        variants[name] = validate(
            _merge(raw, change) | {"variants": {}, "report": {}}, f"{label}, [variants.{name}]"
        )
    return config, variants


def load_config(
    source: Source, overrides: Mapping[str, Any] | None = None, data_dir: str | Path | None = None
) -> Config:
    """The config alone."""
    return load_configs(source, overrides, data_dir)[0]
