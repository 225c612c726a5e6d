"""The update rules. The command line reads this table, so it imports no NumPy."""

from typing import Any, Literal, NamedTuple

from votertime.errors import InputError


class Rule(NamedTuple):
    """An arc's copy rate is its weight over the total weight of the arcs that it competes with.

    Those are its ``rivals``: all arcs, the arcs into its copier, or the arcs out of its source.
    ``alias`` is the rule's name in evolutionary graph theory, where the capital marks selection,
    and ``process`` spells that out.
    """

    name: str
    title: str
    alias: str | None
    rivals: Literal["all", "copier", "source"]
    process: str


# Random streams are numbered by a rule's position, so a new rule goes at the end.
TABLE = (
    Rule("ld", "link dynamics", None, "all", "link dynamics"),
    Rule("vm", "voter model", "dB", "copier", "death-birth"),
    Rule("ip", "invasion process", "Bd", "source", "birth-death"),
)
RULES = tuple(rule.name for rule in TABLE)
ALIASES = {rule.alias: rule.name for rule in TABLE if rule.alias}


def rule_named(name: Any) -> Rule:
    """The rule with this name or alias.

    >>> rule_named("Bd").name, rule_named("vm").title
    ('ip', 'voter model')
    """
    for rule in TABLE:
        if isinstance(name, str) and name in (rule.name, rule.alias):
            return rule
    choices = ", ".join(f"{rule.name!r} ({rule.title})" for rule in TABLE)
    advice = f"Unknown rule {name!r}. Use one of {choices}."
    if str(name).lower() in map(str.lower, ALIASES):
        aliases = " and ".join(f"{alias!r} is {rule!r}" for alias, rule in ALIASES.items())
        advice += f" Letter case matters: {aliases}, but 'bD' and 'Db' are other rules."
    raise InputError(advice)


def check_rule(name: Any) -> str:
    """The rule's own name, for that name or its alias."""
    return rule_named(name).name


def aliases_among(names: Any) -> tuple[str, ...]:
    """Those of one checked name, or of several, that are aliases.

    >>> aliases_among(["ld", "Bd"]), aliases_among("all")
    (('Bd',), ())
    """
    return tuple(name for name in ([names] if isinstance(names, str) else names) if name in ALIASES)


def with_process(name: str) -> str:
    """The name, and what it means under selection.

    >>> with_process("vm"), with_process("Bd")
    ('vm (death-birth)', 'Bd (birth-death)')
    """
    return f"{name} ({rule_named(name).process})"
