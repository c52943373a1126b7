"""Paging: a page is a plain JSON list, and its headers give the total and the next page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar
from urllib.parse import quote

import polars as pl
from fastapi import Depends, Query, Request, Response

T = TypeVar("T")

LAST_OFFSET = 10**12


@dataclass
class Page:
    """The part of a list that a request asks for."""

    request: Request
    response: Response
    limit: Annotated[int, Query(ge=1, le=10_000, description="The most items to return.")] = 1000
    offset: Annotated[int, Query(ge=0, le=LAST_OFFSET, description="The items to skip.")] = 0

    def announce(self, total: int) -> None:
        """Set `X-Total-Count`, and `Link` if there is a next page."""
        self.response.headers["X-Total-Count"] = str(total)
        if self.offset + self.limit < total:
            query = self.request.url.include_query_params(offset=self.offset + self.limit).query
            path = quote(self.request.scope["path"])
            self.response.headers["Link"] = f'<{path}?{query}>; rel="next"'

    def of(self, items: Sequence[T]) -> Sequence[T]:
        """This page of all the items."""
        self.announce(len(items))
        return items[self.offset : self.offset + self.limit]

    def rows(self, frame: pl.DataFrame) -> list[dict[str, Any]]:
        """This page of a table's rows."""
        self.announce(frame.height)
        return frame.slice(min(self.offset, frame.height), self.limit).fill_nan(None).to_dicts()


PageArgument = Annotated[Page, Depends()]
