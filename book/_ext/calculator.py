"""Put the calculator on its page, with the package's amplifiers and defaults."""

from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    return {"parallel_read_safe": True}
