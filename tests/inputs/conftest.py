import pytest
import yaml

from autog.study.cleaning import clean_units
from autog.study.config import load_config
from autog.study.ties import build_ties

UNITS = "id,a,y,x\np1,1,1,2.5\np2,0,1,3\np3,1,0,4.25\np4,0,0,7\n"
TIES = "source,target\np1,p2\np2,p3\n"
KEYS = {
    "seed": 1,
    "output": "results",
    "units": {"path": "units.csv", "id": "id"},
    "ties": {"path": "ties.csv", "source": "source", "target": "target"},
    "treatment": "a",
    "outcome": "y",
    "covariates": ["x"],
    "allocations": [0.5],
}


class Study:
    """A four-person study in a folder. A test replaces the files and keys that it is about."""

    def __init__(self, folder):
        self.folder = folder
        self.write("units.csv", UNITS)
        self.write("ties.csv", TIES)

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def config(self, units=None, edges=None, **keys):
        """`units` and `edges` add to the keys of the two tables; any other key replaces."""
        keys = KEYS | {"ties": KEYS["ties"] | (edges or {})} | keys
        keys["units"] = KEYS["units"] | (units or {})
        return load_config(self.write("study.yaml", yaml.safe_dump(keys, sort_keys=False)))

    def people(self, text=None, **keys):
        if text is not None:
            self.write("units.csv", text)
        return clean_units(self.config(**keys), "main")

    def with_x(self, cells, **keys):
        """The cleaned people, one for each of these cells of the covariate."""
        rows = [f'p{i:03},{i % 2},{1 - i % 2},"{cell}"' for i, cell in enumerate(cells)]
        return self.people("\n".join(["id,a,y,x", *rows]), **keys)

    def ties(self, text=None, **keys):
        if text is not None:
            self.write("ties.csv", text)
        config = self.config(**keys)
        return build_ties(config, clean_units(config, "main"))

    def pairs(self, text=None, **keys):
        return list(self.ties(text, **keys).ties.itertuples(index=False, name=None))


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


@pytest.fixture(scope="session")
def new_study(tmp_path_factory):
    """For property tests, which need a fresh study for each example."""
    return lambda: Study(tmp_path_factory.mktemp("study"))
