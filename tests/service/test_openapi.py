"""api/openapi.yaml is fit for the tools that generate clients from it."""

import collections
import re

import yaml

from contract import DOCUMENT, OPERATIONS, SOURCE, resolved


def mappings(node):
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from mappings(child)


def test_each_operation_has_an_id_of_its_own():
    operations = [*OPERATIONS.values(), *(hook["post"] for hook in DOCUMENT["webhooks"].values())]
    ids = collections.Counter(operation["operationId"] for operation in operations)
    assert [name for name, count in ids.items()
            if count > 1 or not re.fullmatch("[a-z][A-Za-z]+", name)] == []


def test_it_has_no_aliases_or_merge_keys():
    """By default, npm's `yaml` refuses a file with many aliases, and takes `<<` for a plain key."""
    assert [event.start_mark.line + 1 for event in yaml.parse(SOURCE.read_text())
            if getattr(event, "anchor", None) or getattr(event, "value", None) == "<<"] == []


def test_no_bare_comma_has_cut_a_description_short():
    """Inside braces, the rest of such a text becomes a key with no value."""
    assert [key for node in mappings(DOCUMENT) for key, value in node.items()
            if value is None and key not in ("const", "default")] == []


def test_every_reference_leads_somewhere_and_every_component_is_used():
    references = [node for node in mappings(DOCUMENT) if "$ref" in node]
    assert all(isinstance(resolved(node), dict) for node in references)
    text = SOURCE.read_text()
    assert [name for kind, members in DOCUMENT["components"].items() for name in members
            if kind != "securitySchemes" and f'"#/components/{kind}/{name}"' not in text] == []
