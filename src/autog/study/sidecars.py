"""Files beside a data file that change how it is read, so the workflow must track them too."""

from pathlib import Path

_SAS_CATALOGS = ("{stem}.sas7bcat", "formats.sas7bcat")
_SIDECARS = {
    ".shp": ("{stem}.dbf", "{stem}.cpg"),
    ".dbf": ("{stem}.cpg",),
    ".sas7bdat": _SAS_CATALOGS,
    ".xpt": _SAS_CATALOGS,
}


def sidecars(path: Path, extension: str = "") -> list[Path]:
    """Those that exist, in any letter case, or only those with this extension."""
    patterns = _SIDECARS.get(path.suffix.lower(), ())
    names = [name.format(stem=path.stem).lower() for name in patterns if name.endswith(extension)]
    return [
        file
        for name in names
        for file in sorted(path.parent.glob("*"))
        if file.name.lower() == name
    ]
