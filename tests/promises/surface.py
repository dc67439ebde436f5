"""Prints what the gated on the path offers to programs, and what it demands of them.

Each is a list of sentences, so that a broken promise reads as the sentence that no longer holds.
A demand is paired with the offer that it belongs to.
"""

import dataclasses
import inspect
import json
from enum import EnumType
from importlib import import_module
from typing import get_args

import typer
from pydantic import BaseModel

from gated.cli.app import build_app
from gated.study.request import Options

offers, demands = [], []


def survey_command(name, command):
    offers.append(name)
    positions = (each for each in command.params if each.param_type_name == "argument")
    spellings = [(f"argument {place}", each) for place, each in enumerate(positions, 1)]
    options = (each for each in command.params if each.param_type_name == "option")
    spellings += [(flag, each) for each in options for flag in each.opts + each.secondary_opts]
    for spelling, parameter in spellings:
        subject = f"{name} {spelling}"
        value = "no value" if getattr(parameter, "is_flag", False) else "a value"
        offers.append(f"{subject} takes {value}")
        offers.extend(f"{subject} takes {each}" for each in choices(parameter))
        if parameter.multiple:
            offers.append(f"{subject} can be repeated")
        if parameter.required:
            demands.append((name, f"needs {spelling}"))
    for inner_name, inner in getattr(command, "commands", {}).items():
        survey_command(f"{name} {inner_name}", inner)


def choices(parameter):
    kind = parameter.type_descriptor.annotation
    return [each.value for each in kind] if isinstance(kind, EnumType) else []


def models_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in get_args(annotation) for model in models_in(inner)]


def survey_keys(name, model):
    offers.append(name)
    for field_name, field in model.model_fields.items():
        key = f"{name}.{field.alias or field_name}"
        offers.append(key)
        if field.is_required():
            demands.append((name, f"needs {key}"))
        elif field.default is not None and field.default_factory is None:
            offers.append(f"{key} defaults to {field.default!r}")
        for inner in models_in(field.annotation):
            survey_keys(key, inner)


def survey_call(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        subject = f"{name}({parameter.name})"
        offers.append(subject)
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.VAR_POSITIONAL):
            offers.append(f"{subject} is at place {place}")
        if isinstance(parameter.default, str | int | float):
            offers.append(f"{subject} defaults to {parameter.default!r}")
        variable = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if parameter.default is parameter.empty and not variable:
            demands.append((name, f"needs {parameter.name}"))


def survey_python(name, thing):
    offers.append(name)
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        survey_call(name, thing)
        offers.append(f"{name} is {'' if inspect.iscoroutinefunction(thing) else 'not '}async")
    elif inspect.isclass(thing):
        offers.extend(f"{name} is a {base.__name__}" for base in thing.__mro__ if is_builtin(base))
        if issubclass(thing, BaseModel):
            survey_keys(name, thing)
        elif not issubclass(thing, Exception):
            survey_call(name, thing)
        if dataclasses.is_dataclass(thing):
            fields = (field.name for field in dataclasses.fields(thing))
            offers.extend(f"{name}.{field}" for field in fields if not field.startswith("_"))
        own = (base for base in thing.__mro__ if base.__module__.startswith("gated"))
        for member in {member for base in own for member in vars(base)}:
            if not member.startswith(("_", "model_")) or member in ("__aenter__", "__bool__"):
                survey_python(f"{name}.{member}", getattr(thing, member))


def is_builtin(kind):
    return kind.__module__ == "builtins"


def config_schema():
    try:
        return import_module("gated.daemon.config.schema").ConfigFile
    except ModuleNotFoundError:
        return import_module("gated.config.schema").ConfigFile


survey_command("gated", typer.main.get_command(build_app()))
survey_keys("config", config_schema())
for module in map(import_module, ("gated.api", "gated.interlock", "gated.protocol")):
    for public in module.__all__:
        survey_python(f"{module.__name__}.{public}", getattr(module, public))
offers.extend(f"gated.api.predict({option})" for option in Options.__annotations__)
print(json.dumps({"offers": offers, "demands": demands}))
