import io

import pytest

from votertime.errors import InputError
from votertime.readers import read_network


def _read(content, name=None, **options):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return read_network(file, **options)


@pytest.fixture(scope="session")
def read():
    """Read a network from text or bytes."""
    return _read


@pytest.fixture(scope="session")
def refusal():
    """The message with which a content is refused."""

    def message(content, kind=InputError, **options):
        with pytest.raises(kind) as caught:
            _read(content, **options)
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def links():
    """A network's links in short: "a-b b-c:2" if undirected, and "a>b" if directed."""

    def in_short(network):
        found = []
        for source, target, weight in network.to_networkx().edges(data="weight"):
            ends = [str(source), str(target)]
            link = ">".join(ends) if network.directed else "-".join(sorted(ends))
            found.append(link if weight is None else f"{link}:{weight:g}")
        return " ".join(sorted(found))

    return in_short
