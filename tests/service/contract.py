"""Holds replies against api/openapi.yaml."""

import functools
import re
from pathlib import Path

import jsonschema
import yaml

ROOT = Path(__file__).resolve().parents[2]
SOURCE = ROOT / "api/openapi.yaml"
DOCUMENT = yaml.load(SOURCE.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def forbid_undescribed_members(node) -> None:
    """Clients must allow for new members, but the daemon may send none that is not described."""
    if isinstance(node, dict):
        if "properties" in node:
            node.setdefault("additionalProperties", False)
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            forbid_undescribed_members(child)


def resolved(node: dict) -> dict:
    """What a reference names. Any other node stands for itself."""
    if "$ref" not in node:
        return node
    return functools.reduce(dict.__getitem__, node["$ref"].split("/")[1:], DOCUMENT)


forbid_undescribed_members(DOCUMENT)
for item in DOCUMENT["paths"].values():
    for owner in [item, *(value for name, value in item.items() if name != "parameters")]:
        owner["parameters"] = list(map(resolved, owner.get("parameters", [])))

OPERATIONS = {
    (method.upper(), path): operation
    for path, item in DOCUMENT["paths"].items()
    for method, operation in item.items() if method != "parameters"
}
PATTERNS = {path: re.compile(re.sub(r"\\\{\w+\\\}", "[^/]+", re.escape(path)))
            for path in DOCUMENT["paths"]}


def operation_for(method: str, path: str) -> dict | None:
    for template, pattern in PATTERNS.items():
        if pattern.fullmatch(path):
            return OPERATIONS.get((method, template))
    return None


def check_reply(method: str, path: str, reply) -> None:
    if reply.status >= 400:
        described = DOCUMENT["components"]["responses"]["Problem"]
    elif operation := operation_for(method, path):
        described = resolved(operation["responses"][str(reply.status)])
    else:
        assert not path.startswith("/v1/"), f"{method} {path} is not described"
        return
    media = described["content"][reply.headers.get_content_type()]
    if "schema" in media:
        resolver = jsonschema.RefResolver.from_schema(DOCUMENT)
        jsonschema.Draft202012Validator(media["schema"], resolver=resolver).validate(reply.json)
