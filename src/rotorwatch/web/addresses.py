"""The addresses of pages. `root` is a farm's prefix, and empty where it is the only one."""

import re
from urllib.parse import urlencode

FARMS = "/farms"
"""Several farms each have the prefix /farms/NAME."""


def address(path: str, **query: object) -> str:
    """An address with those of the query's values that are given."""
    given = {key: value for key, value in query.items() if value is not None and value != ""}
    return f"{path}?{urlencode(given)}" if given else path


def to_turbine(root: str, name: str, **query: object) -> str:
    """A turbine's page. The name goes in the query: `..` and `A/1` can be no part of a path."""
    return address(f"{root}/turbine", name=name, **query)


def to_alarm(root: str, alarm_id: str) -> str:
    """An alarm's page."""
    return f"{root}/alarms/{alarm_id}"


def split(path: str) -> tuple[str, str]:
    """A path's farm prefix, which may be empty, and the rest."""
    root = re.match(f"{FARMS}/[^/]+", path)
    return (root[0], path[root.end() :]) if root else ("", path)


def is_api(path: str) -> bool:
    """Whether a path is one of the JSON API's."""
    return split(path)[1].startswith("/api/")
