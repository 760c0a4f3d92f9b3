"""People who inject drugs in Delhi (Clipman et al. 2021, eLife 10:e69174)."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import requests
from requests.adapters import HTTPAdapter, Retry

from autog.errors import ConfigError, DataError
from autog.study.config import StudyConfig
from autog.study.outputs import replacing


@dataclass(frozen=True)
class Source:
    url: str
    sha256: str


SOURCE = Source(
    url="https://raw.githubusercontent.com/sclipman/sociospatial-baseline/"
    "42c1b804f23df8ccafd641855d563bf357cc7cc1/data.json",
    sha256="bcab3e35573933902cbc62b5033389ce589bbfdd8e322dca51b9f035c1a73083",
)
FIRST_VENUE = 2512  # lower nodes are people
VENUES = {"top_venue": 2516, "venue_2515": 2515, "venue_2514": 2514, "venue_2548": 2548}
_MAX_BYTES = 2**25
_TIMEOUT_SECONDS = 60
# A busy server gets about 30 seconds, or as long as it asks for.
RETRY = Retry(total=5, connect=1, backoff_factor=1, status_forcelist=(429, 500, 502, 503, 504))


def download_study(config: StudyConfig, source: Source = SOURCE) -> None:
    """Fetch the source file, or take the local copy, and write the config's two tables."""
    if config.download is None or config.ties[0].path is None:
        raise ConfigError("This study downloads nothing. Add `download` to its config.")
    units, ties = convert(_fetch(source, config.download.local_copy))
    for table, path in [(units, config.units.path), (ties, config.ties[0].path)]:
        with replacing(path) as temporary:
            table.to_csv(temporary, index=False, lineterminator="\n")


def _fetch(source: Source, local_copy: Path | None) -> bytes:
    origin = local_copy or source.url
    try:
        if local_copy:
            with local_copy.open("rb") as file:
                content = file.read(_MAX_BYTES)
        else:
            content = _download(source.url)
    except OSError as error:  # which those of requests are too
        raise DataError(
            f"Cannot read {origin} ({error}). Save {source.url} by other means, and give its path "
            "as `download.local_copy`."
        ) from None
    if (digest := hashlib.sha256(content).hexdigest()) != source.sha256:
        raise DataError(
            f"{origin} has the SHA-256 hash {digest}, not {source.sha256}. It is incomplete or "
            "another version. Download it again."
        )
    return content


def _download(url: str) -> bytes:
    with requests.Session() as session:
        session.mount(url, HTTPAdapter(max_retries=RETRY))
        response = session.get(url, timeout=_TIMEOUT_SECONDS)
        response.raise_for_status()
        return response.content


def convert(content: bytes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """People and their ties. An edge from a venue says that its target injects there."""
    graph = json.loads(content)
    people = {int(n["id"]): n["attributes"] for n in graph["nodes"] if int(n["id"]) < FIRST_VENUE}
    edges = pd.DataFrame(graph["edges"])[["source", "target"]].astype(int)
    visits = edges[edges["source"] >= FIRST_VENUE].drop_duplicates()

    units = pd.DataFrame({"id": sorted(people)})
    units["hiv_status"] = [people[person]["HIV"] for person in units["id"]]
    units["hcv_status"] = [people[person]["HCV"] for person in units["id"]]
    for name, venue in VENUES.items():
        units[name] = units["id"].isin(visits["target"][visits["source"] == venue]).astype(int)
    return units, edges[edges["source"] < FIRST_VENUE]
