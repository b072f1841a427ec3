"""Run by itself, it is the bare script: python3 totals.py INPUT OUTPUT"""
import sys

import pyarrow.compute as pc
import pyarrow.parquet as pq


def build(inputs, context):
    orders = inputs["orders"]
    totals = orders.append_column("total", pc.round(pc.multiply(orders["price"], orders["quantity"]), 2))
    return totals.append_column("number", pc.replace_substring_regex(orders["customer"], r"\D+", ""))


if __name__ == "__main__":
    pq.write_table(build({"orders": pq.ParquetFile(sys.argv[1]).read()}, None), sys.argv[2])
