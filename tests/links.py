"""A link check for a folder of pages."""

from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.links, self.anchors = [], set()
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.links += [found[name] for name in ("href", "src") if name in found]
        self.anchors.add(found.get("id"))


def dead_links(folder):
    """Each page and link of it that leads to no file, or to no heading of a page."""
    pages = {file.resolve(): Page(file) for file in folder.glob("*.html")}
    assert pages, f"there is no page in {folder}"
    dead = []
    for file, page in pages.items():
        for link in page.links:
            url = urlsplit(link)
            target = (folder / unquote(url.path)).resolve() if url.path else file
            is_lost = url.fragment and target in pages
            is_lost = is_lost and unquote(url.fragment) not in pages[target].anchors
            if not url.scheme and (is_lost or not target.exists()):
                dead.append((file.name, link))
    return dead
