"""From the command line's CSV to pandas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def read(file: IO[bytes], texts: Sequence[str]) -> pd.DataFrame:
    """The columns that are `texts` stay text, even where a node is called "7" or "NA"."""
    import pandas as pd

    # Before 3.1, pandas rounds the last digit unless it is told not to.
    is_exact = [int(part) for part in pd.__version__.split(".")[:2]] >= [3, 1]
    exactly: dict[str, Any] = {} if is_exact else {"float_precision": "round_trip"}
    table: pd.DataFrame = pd.read_csv(file, dtype=dict.fromkeys(texts, "str"), keep_default_na=False, na_values=[""], **exactly)
    for column in table.columns:
        if pd.api.types.is_string_dtype(table[column].dropna()):
            # A file has a quote before whatever a spreadsheet would take for a formula.
            table[column] = table[column].str.replace(r"^'(\s*[-=+@])", r"\1", regex=True)
    return table
