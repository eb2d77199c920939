"""Show a section's parameter as a field of a form, and read its value from what was typed."""

import math
from collections.abc import Mapping
from typing import Any

import param
from markupsafe import Markup

from deshielo.base.messages import InputError, Message
from deshielo_app.text.language import Language
from deshielo_app.widgets.form import Form


def selector(options: Mapping[str, Message], *, label: str, default: str | None = None) -> Any:
    """Return a `param.Selector` of these options, which map values to labels."""
    objects = {text.template: value for value, text in options.items()}
    return param.Selector(objects=objects, default=default or next(iter(options)), label=label)


def field_of(parameter: param.Parameter, value: Any, form: Form, t: Language) -> Markup:
    """Return the HTML of a parameter's field. Its label, and a selector's labels, are English templates."""
    name = parameter.name
    label = t(parameter.label)
    if isinstance(parameter, param.Selector):
        options = {str(option): t(text) for text, option in parameter.get_range().items()}
        return form.select(name, label, options, str(value))
    if isinstance(parameter, param.Boolean):
        return form.check(name, label, value)
    if isinstance(parameter, param.Number):
        return form.number(name, label, math.nan if value is None else value)
    return form.text(name, label, value)


def text_of(parameter: param.Parameter, value: Any, form: Form) -> str:
    """Return a value as it would be typed in its field."""
    if isinstance(parameter, param.Boolean):
        return "1" if value else ""
    if isinstance(parameter, param.Number):
        return form.number_text(math.nan if value is None else value)
    return str(value)


def typed_value(parameter: param.Parameter, form: Form, t: Language) -> Any:
    text = form[parameter.name]
    if isinstance(parameter, param.Selector):
        return next((option for option in parameter.objects if str(option) == text), parameter.default)
    if isinstance(parameter, param.Boolean):
        return bool(text)
    if isinstance(parameter, param.Number):
        return None if parameter.allow_None and not text else _number(parameter, form.value(parameter.name), t)
    return text


def _number(parameter: param.Number, value: float, t: Language) -> float:
    label = t(parameter.label)
    least, most = parameter.bounds or (None, None)
    if least is not None and value < least:
        raise InputError("“{label}” must be at least {least:g}", label=label, least=least)
    if most is not None and value > most:
        raise InputError("“{label}” must be at most {most:g}", label=label, most=most)
    if not isinstance(parameter, param.Integer):
        return value
    if not value.is_integer():
        raise InputError("“{label}” must be a whole number", label=label)
    return int(value)
