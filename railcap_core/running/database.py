"""Embedded DuckDB: offline, with bounded memory, and safe with any text in a path."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from railcap_core.errors import RailCapError

Database = duckdb.DuckDBPyConnection
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "memory_limit": "1200MB",  # larger work spills to the temporary folder
    "preserve_insertion_order": True,
}
_MOST_THREADS = 4  # each needs its own share of the memory


class StoreError(RailCapError):
    """The store cannot be read or written."""


@contextmanager
def database() -> Iterator[Database]:
    with tempfile.TemporaryDirectory(prefix="railcap-", ignore_cleanup_errors=True) as spill:
        db = duckdb.connect(config=_CONFIG | {"temp_directory": spill})
        try:
            threads = min(value(db, "SELECT current_setting('threads')"), _MOST_THREADS)
            db.execute(f"SET threads = {threads}; SET enable_progress_bar = false")
            yield db
        except (duckdb.IOException, duckdb.InvalidInputException) as fault:
            advice = "If another program was writing to it, try again. Otherwise check the disk's space and rights."
            raise StoreError(f"The store could not be used: {str(fault).splitlines()[0]}\n{advice}") from None
        except duckdb.OutOfMemoryException:
            advice = "Close other programs, and check that the disk with the temporary folder has room."
            raise StoreError(f"There is not enough memory for this. {advice}") from None
        except duckdb.Error as fault:
            if type(fault) is not duckdb.Error:  # DuckDB has no class of its own for a damaged Parquet file
                raise
            advice = "If the store is damaged, load the files into a new one."
            raise StoreError(f"The store could not be read: {str(fault).splitlines()[0]}\n{advice}") from None
        except RuntimeError as fault:
            if "interrupted" in str(fault):  # how DuckDB reports Ctrl-C
                raise KeyboardInterrupt from None
            raise
        finally:
            db.close()


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def parquet(paths: Sequence[Path]) -> str:
    """SQL that reads exactly these files: DuckDB would take [, * and ? for a pattern, and a=b for a column."""
    names = (literal(re.sub(r"([\[*?])", r"[\1]", path.as_posix())) for path in paths)
    return f"read_parquet([{', '.join(names)}], hive_partitioning = false, union_by_name = true)"


def value(db: Database, query: str) -> Any:
    return db.execute(query).fetchall()[0][0]


def make(db: Database, name: str, query: str) -> None:
    db.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {query}")


def typed(columns: Mapping[str, str]) -> str:
    return ", ".join(f'"{name}"::{kind} AS "{name}"' for name, kind in columns.items())


def put(db: Database, name: str, columns: Mapping[str, Any]) -> None:
    """Make a table from arrays, in which NaN is NULL. Text comes as object arrays."""
    series = {key: pd.Series(array, dtype=array.dtype, copy=False) for key, array in columns.items()}
    db.register("incoming", pd.DataFrame(series, copy=False))
    names = (f'"{key}"::VARCHAR AS "{key}"' if a.dtype == object else f'"{key}"' for key, a in columns.items())
    make(db, name, f"SELECT {', '.join(names)} FROM incoming")
    db.unregister("incoming")


def put_rows(db: Database, name: str, columns: Mapping[str, str], rows: Sequence[Sequence[Any]]) -> None:
    kinds = {"VARCHAR": object, "BOOLEAN": bool, "DOUBLE": float, "INTEGER": np.int32, "BIGINT": np.int64}
    grid = np.array(rows, dtype=object).reshape(len(rows), len(columns))
    put(db, name, {key: grid[:, i].astype(kinds[kind]) for i, (key, kind) in enumerate(columns.items())})


def arrays(db: Database, query: str) -> dict[str, np.ndarray]:
    """A result by column, with NaN for a missing number."""
    found: dict[str, Any] = db.execute(query).fetchnumpy()
    return {k: a.astype(float).filled(np.nan) if np.ma.is_masked(a) else np.asarray(a) for k, a in found.items()}
