"""Long lists, a page at a time."""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from ninja import Field, Schema

T = TypeVar("T")


class Page(Schema, Generic[T]):
    items: list[T]
    total: int = Field(description="How many items there are on all pages.")
    page: int
    pages: int


class Paging(Schema):
    q: str = Field("", description="Only names that contain this text.", max_length=200, pattern=r"^[^\x00]*$")
    page: int = Field(1, ge=1, description="A page after the last gives the last.")
    page_size: int = Field(25, ge=1, le=1000)

    def cut(self, rows: Any, total: int, item: Callable[[Any], object] = lambda row: row) -> dict[str, object]:
        """The wanted page of anything that can be sliced."""
        pages = max(1, math.ceil(total / self.page_size))
        page = min(self.page, pages)
        items = [item(row) for row in rows[(page - 1) * self.page_size : page * self.page_size]]
        return {"items": items, "total": total, "page": page, "pages": pages}
