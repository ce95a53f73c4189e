"""Generates the AsyncAPI file and the JSON Schemas of the files that users write.

Run it with `make generate`. A test fails when the files in the repository are out of date.
"""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import models_json_schema

from keelwatch_contracts import requests
from keelwatch_contracts.channels import CHANNELS, PARAMETERS
from keelwatch_contracts.fleet import Fleet
from keelwatch_contracts.methods import STUDY_TYPES, AnyStudy
from keelwatch_contracts.study import table_fields
from keelwatch_contracts.updates import Updates

_DIALECT = "https://json-schema.org/draft/2020-12/schema"


def asyncapi() -> dict[str, Any]:
    """Describe the bus as it looks from inside Keelwatch."""
    answers = [channel.answer for channel in CHANNELS if channel.answer]
    used: list[type[BaseModel]] = [*(c.message for c in CHANNELS), *answers, requests.Refusal]
    models = list(dict.fromkeys(used))
    _, schemas = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    channels: dict[str, Any] = {}
    operations: dict[str, Any] = {}
    for channel in CHANNELS:
        name = next(part for part in reversed(channel.address.split(".")) if "{" not in part)
        channels[name] = {
            "address": channel.address,
            "description": channel.description,
            "parameters": {
                parameter: {"description": description}
                for parameter, description in PARAMETERS.items()
                if f"{{{parameter}}}" in channel.address
            },
            "messages": _messages(channel.message),
        }
        operations[name] = {
            "action": "receive" if channel.answer or channel.message is Updates else "send",
            "channel": {"$ref": f"#/channels/{name}"},
        }
        if channel.answer:
            channels[f"{name}_answer"] = {
                "address": None,
                "messages": _messages(channel.answer, requests.Refusal),
            }
            operations[name]["reply"] = {"channel": {"$ref": f"#/channels/{name}_answer"}}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Keelwatch",
            "version": "1",
            "description": "Only the channels marked public keep their form between releases. "
            "A payload with the header `Content-Encoding: deflate` is compressed with zlib.",
        },
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {
            "messages": {
                model.__name__: {"payload": {"$ref": f"#/components/schemas/{model.__name__}"}}
                for model in models
            },
            "schemas": schemas["$defs"],
        },
    }


def _messages(*models: type[BaseModel]) -> dict[str, Any]:
    return {m.__name__: {"$ref": f"#/components/messages/{m.__name__}"} for m in models}


def _allow_file(form: dict[str, Any], table: str) -> None:
    elsewhere = [
        {"type": "string", "description": "A CSV or spreadsheet file, relative to this one."},
        {"type": "object", "required": ["file"], "description": "The same, with options."},
    ]
    inline = form["properties"][table]
    about = {key: inline.pop(key) for key in ("title", "description") if key in inline}
    form["properties"][table] = about | {"anyOf": [inline, *elsewhere]}


def study_schema() -> dict[str, Any]:
    """A study as a file has it: the id is optional, and a table may be another file."""
    schema = TypeAdapter(AnyStudy).json_schema()
    for kind in STUDY_TYPES.values():
        form = schema["$defs"][kind.__name__]
        form["required"].remove("id")
        for name in table_fields(kind):
            _allow_file(form, name)
    schema["$defs"]["FmeaStudy"]["properties"]["fis"] = {
        "description": "A MATLAB .fis file with the sets and rules, relative to this one.",
        "type": ["string", "object"],
    }
    return {"$schema": _DIALECT, "title": "Keelwatch study", **schema}


def fleet_schema() -> dict[str, Any]:
    """A fleet as a file has it: a class names its studies by their files."""
    schema = Fleet.model_json_schema()
    schema["$defs"]["AssetClass"]["properties"]["studies"]["items"] = {
        "type": ["string", "object"],
        "description": "A study's file, relative to this one, or the file with its options.",
    }
    _allow_file(schema, "assets")
    _allow_file(schema["$defs"]["AssetClass"], "equipment")
    return {"$schema": _DIALECT, **schema}


def specifications() -> dict[str, str]:
    """The text of each generated file, by its name."""
    documents = {
        "asyncapi.json": asyncapi(),
        "study.schema.json": study_schema(),
        "fleet.schema.json": fleet_schema(),
    }
    return {name: json.dumps(document, indent=1) + "\n" for name, document in documents.items()}


if __name__ == "__main__":
    for file_name, text in specifications().items():
        Path(sys.argv[1], file_name).write_text(text, encoding="utf-8")
