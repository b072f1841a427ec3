"""Reads Delta tables with delta-rs. Each line of input is a request in JSON, and gets one line of output."""
import datetime
import decimal
import json
import os
import sys

import pyarrow
import pyarrow.parquet
from deltalake import DeltaTable, write_deltalake


def cell(value):
    """As `starloom sql` writes it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, bytes):
        return value.hex().upper()
    if isinstance(value, datetime.datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S.%f").rstrip("0").rstrip(".")
    if isinstance(value, (decimal.Decimal, list, dict)):
        return str(value)
    return value.isoformat() if isinstance(value, datetime.date) else value


def answer(request):
    options = request.get("s3")
    table = DeltaTable(request["path"], version=request.get("version"), storage_options=options)
    filters = None
    if "atLeast" in request:
        name, text = request["atLeast"]
        kind = pyarrow.schema(table.schema().to_arrow()).field(name).type
        filters = [(name, ">=", pyarrow.scalar(text).cast(kind))]
    rows = table.to_pyarrow_table(filters=filters)
    if request.get("append"):
        write_deltalake(table, rows, mode="append")
    cells = [[cell(value) for value in row.values()] for row in rows.to_pylist()]
    wanted = filters and pyarrow.parquet.filters_to_expression(filters)
    files = len(list(table.to_pyarrow_dataset().get_fragments(wanted)))
    return {"version": table.version(), "files": files, "columns": rows.column_names, "rows": cells}


for line in sys.stdin:
    try:
        result = answer(json.loads(line))
    except Exception as error:
        result = {"error": f"{type(error).__name__}: {error}"}
    print(json.dumps(result), flush=True)
# Arrow's threads can abort the interpreter as it shuts down.
os._exit(0)
