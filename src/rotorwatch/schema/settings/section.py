"""A group of settings, and the message for one that is wrong."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from rotorwatch.errors import RotorwatchError


class Section(BaseModel):
    """A group of settings that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


S = TypeVar("S", bound=Section)


def validated(section: type[S], values: dict[str, Any], where: str) -> S:
    """Build a group of settings, or raise one message that names each wrong key."""
    try:
        return section.model_validate(values)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            key = ".".join(str(part) for part in problem["loc"])
            if problem["type"] == "extra_forbidden":
                problems.append(f"unknown setting '{key}'; remove it or correct its spelling")
            else:
                problems.append(f"'{key}': {problem['msg'].removeprefix('Value error, ')}")
        raise RotorwatchError(f"{where}: {'; '.join(problems)}") from None
