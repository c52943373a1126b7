"""Where a farm's exports arrive."""

from typing import Annotated

from pydantic import Field

from rotorwatch.schema.settings.section import Section


class Exports(Section):
    """The files, folders, zips and globs of a run that is given none, from the farm folder."""

    paths: list[Annotated[str, Field(min_length=1)]] = []
