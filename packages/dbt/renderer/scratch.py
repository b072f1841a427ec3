"""The database that dbt's macros ask while they are rendered.

Each relation is a view. It starts as a stand-in, and gets its real query only when a macro asks something of it. So a
project whose macros ask nothing reads no data, and one that does reads the real rows.
"""
import os
import re

import duckdb
from project import Refusal

# Such a query asks for columns or for relations, and reads no rows.
ABOUT_COLUMNS = re.compile(r"information_schema|\bduckdb_\w+\(|(^|\()\s*(describe|show)\b|\blimit\s+0\s*$", re.IGNORECASE)


def quoted(*names):
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def text(value):
    return "'" + str(value).replace("'", "''") + "'"


def open_database(path):
    connection = duckdb.connect(path)
    connection.execute("set global autoinstall_known_extensions = false; set global TimeZone = 'UTC'")
    return connection


def copy_table(connection, relation, path, origin):
    """Writes a table as Parquet, and gives its columns. The copy has the time of the file that it was made from."""
    columns = [row[:2] for row in connection.execute(f"describe {quoted(*relation)}").fetchall()]
    # Parquet would hold these as doubles.
    values = [quoted(name) + ("::varchar as " + quoted(name) if "HUGEINT" in type else "") for name, type in columns]
    connection.execute(f"copy (select {', '.join(values)} from {quoted(*relation)}) to {text(f'{path}.new')} (format parquet)")
    changed = os.stat(origin).st_mtime_ns
    os.utime(f"{path}.new", ns=(changed, changed))
    os.replace(f"{path}.new", path)
    return columns


class Scratch:
    def __init__(self, connection, nodes, query_of):
        self.connection = connection
        self.nodes = nodes
        self.query_of = query_of
        self.real = set()

    def add_stand_ins(self):
        relations = {tuple(node["relation"]) for node in self.nodes.values() if node["relation"]}
        statements = [f"attach if not exists ':memory:' as {quoted(name)}" for name in {one[0] for one in relations}]
        statements += [f"create schema if not exists {quoted(*name)}" for name in {one[:2] for one in relations}]
        for relation in relations:
            fault = f"A macro reads {relation[2]} by its name. Use ref() or source() for it."
            statements.append(f"create or replace view {quoted(*relation)} as select error({text(fault)}) as unrendered")
        self.connection.execute(";".join(statements))

    def make_real(self, unique_id):
        if unique_id in self.real:
            return
        node = self.nodes[unique_id]
        for parent in node["parents"]:
            self.make_real(parent)
        query = self.query_of(unique_id)
        if query is None:
            raise Refusal(f"A macro of it asks about {node['name']}, whose columns are not known before a run.")
        self.connection.execute(f"create or replace view {quoted(*node['relation'])} as {query}")
        self.real.add(unique_id)

    def before_query(self, unique_id, statement):
        """Called just before dbt sends a macro's statement."""
        node = self.nodes[unique_id]
        kinds = {one.type for one in self.connection.extract_statements(statement)}
        if not kinds <= {duckdb.StatementType.SELECT, duckdb.StatementType.TRANSACTION}:
            raise Refusal("A macro of it changes the database. Make that a model of its own.")
        node["asks"] = node["asks"] or []
        for parent in node["parents"]:
            self.make_real(parent)
        query = re.sub(r"^\s*/\*.*?\*/|;\s*$", "", statement, flags=re.DOTALL)
        if duckdb.StatementType.SELECT in kinds and not ABOUT_COLUMNS.search(query):
            rows = f"select to_json(list_value(unpack(columns(*)::varchar)))::varchar as line from ({query}\n)"
            summary = f"select md5(coalesce(string_agg(line, '' order by line), '')) as answer from ({rows})"
            node["asks"].append({"query": summary, "answer": self.connection.execute(summary).fetchall()[0][0]})

    def check_contract(self, unique_id):
        node = self.nodes[unique_id]
        self.make_real(unique_id)
        declared = [f"null::{column['data_type']} as {quoted(column['name'])}" for column in node["columns"].values()]

        def columns(query):
            rows = self.connection.execute(f"describe {query}").fetchall()
            return {f"{row[0].lower()} {row[1]}" for row in rows}

        found, promised = columns(quoted(*node["relation"])), columns(f"select {', '.join(declared)}")
        if found != promised:
            raise Refusal(f"Its query and its contract differ in {', '.join(sorted(found ^ promised))}. Change one of them.")
