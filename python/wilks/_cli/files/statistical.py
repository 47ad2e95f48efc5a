"""Stata, SPSS and SAS files, with their value labels and declared missing values."""

import datetime
import re
from typing import Any

from .names import first_line, wanted_names
from .source import Source, opened
from .table import Table, Wanted, typed_table

_SIGNATURES = {
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0",
    "SPSS": rb"\$FL[23]",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
}
_READERS = {"Stata": "dta", "SPSS": "sav", "SAS": "sas7bdat", "SAS transport": "xport"}


def statistical_format(head: bytes) -> str | None:
    return next((name for name, start in _SIGNATURES.items() if re.match(start, head)), None)


def read_statistical(source: Source, kind: str, wanted: Wanted) -> Table:
    """The reader turns declared missing values into None."""
    import pyreadstat

    def read(**options: Any) -> Any:
        with opened(source) as file:
            reader = getattr(pyreadstat, f"read_{_READERS[kind]}")
            return reader(file, output_format="dict", encoding=wanted.encoding, **options)

    try:
        names = read(metadataonly=True)[1].column_names
        cells, about = read(
            usecols=None if wanted.is_everything else wanted_names(names, wanted.columns)
        )
        # The reader makes a duration a time of day, which wraps at 24 hours.
        times = [name for name in cells if any(type(c) is datetime.time for c in cells[name])]
        raw = read(usecols=times, disable_datetime_conversion=True)[0] if times else {}
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise ValueError(f"the {kind} file cannot be read: {first_line(error)}") from None
    unit = datetime.timedelta(milliseconds=1 if kind == "Stata" else 1000)
    for name, numbers in raw.items():
        cells[name] = [None if n is None or n != n else n * unit for n in numbers]
    columns = cells.values()
    table = typed_table(list(cells), columns, 1)
    table.skips_blank_rows = False
    labelled = about.variable_value_labels
    table.value_labels = {i: labelled[name] for i, name in enumerate(cells) if name in labelled}
    return table
