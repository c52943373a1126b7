"""Following a dashboard's links."""

import html
import re


def crawl(client) -> dict[str, str]:
    """Every page that can be reached from the first, each of which must answer."""
    pages, waiting = {}, {"/"}
    while waiting:
        response = client.get(address := waiting.pop())
        assert response.status_code == 200, address
        pages[address] = response.text
        links = re.findall(r'<a [^>]*href="(/[^"#]*)', response.text)
        waiting |= set(map(html.unescape, links)) - set(pages)
    return pages
