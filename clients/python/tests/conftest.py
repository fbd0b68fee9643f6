import itertools
from contextlib import ExitStack, closing

import pytest
from support import PATIENCE, Node

from haltline import Gate


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(stack, tmp_path):
    numbers = itertools.count()

    def start(*flags, is_open=True, **options):
        node = stack.enter_context(closing(Node(tmp_path / str(next(numbers)), *flags, **options)))
        if is_open:
            node.open_market()
        return node

    return start


@pytest.fixture
def node(start):
    return start()


@pytest.fixture
def ready(stack):
    return lambda *given, **options: stack.enter_context(Gate(*given, **options)).wait_until_ready(PATIENCE)
