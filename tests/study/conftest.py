import pytest

import askde
from tests.support import BOX


@pytest.fixture
def study(path):
    return askde.Study.create(path, BOX, 1000, algorithm="lshade", seed=1)
