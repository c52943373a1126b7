"""Reading a page without a browser."""

import html
import json
import re


def text_of(page: str) -> str:
    """What a person reads."""
    page = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def figures_in(page: str) -> list[dict]:
    return [json.loads(text) for text in re.findall(r'"application/json">(.*?)</script>', page)]


def trace(figure: dict, name: str) -> dict:
    return next(each for each in figure["data"] if each.get("name") == name)
