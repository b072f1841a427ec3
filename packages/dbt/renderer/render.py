"""Has the project's own dbt render it, in one process, and writes what Starloom needs as JSON.

It runs in the project's folder, with a request on standard input, and writes only into the cache folder that it names.
"""
import fcntl
import gc
import hashlib
import json
import os
import re
import shutil
import sys
from pathlib import Path

# dbt makes many objects that last, and looking among them for garbage takes much of its time.
gc.set_threshold(200_000)

try:
    import dbt.adapters.duckdb  # noqa: F401
    import duckdb
    from dbt.cli.main import dbtRunner
except ModuleNotFoundError:
    sys.exit(3)

sys.dont_write_bytecode = True
from project import Project, Refusal, digest
from scratch import Scratch, copy_table, open_database, quoted, text
from snapshots import snapshot_queries

KINDS = ("model", "seed", "snapshot", "test", "source")
FIELDS = """unique_id resource_type name package_name original_file_path description tags config columns constraints meta
    language raw_code version latest_version attached_node column_name test_metadata source_name source_meta freshness
    loaded_at_field loaded_at_query""".split()
DBT_PACKAGES = ("dbt", "dbt_duckdb")
# Selecting takes dbt longer than rendering everything, beyond about this many nodes.
MOST_SELECTED = 100
# Most of a project's nodes are these two tests of dbt's own, and rendering one costs as much as a model.
KEY_TESTS = {
    "not_null": "select * from {table} where {column} is null",
    "unique": "select {column} as unique_field, count(*) as n_records from {table} where {column} is not null group by 1 having count(*) > 1",
}


def state_of(node, origin):
    """A seed's content. For a database, which is too large to read, its time and the size of its write-ahead log."""
    if node["resource_type"] == "seed":
        return hashlib.sha256(Path(origin).read_bytes()).hexdigest()
    log = Path(f"{origin}.wal")
    return f"{os.stat(origin).st_mtime_ns // 10**9} {log.stat().st_size if log.exists() else 0}"


class Renderer:
    def __init__(self, request, work):
        self.request = request
        self.cache = Path(request["cache"])
        self.project = Project()
        self.database = open_database(self.project.write_profile(work))
        self.flags = ["--profiles-dir", str(work), "--project-dir", ".", "--target-path", str(self.cache / "target")]
        self.flags += ["--log-path", str(work), "--log-level", "none", "--log-level-file", "none"]
        self.flags += ["--no-version-check", "--no-send-anonymous-usage-stats", "--no-write-json", "--no-use-colors"]
        self.manifest = None
        kept = self.cache / "nodes.json"
        self.kept = json.loads(kept.read_text()) if kept.exists() else {}

    def dbt(self, *arguments, callbacks=None):
        return dbtRunner(manifest=self.manifest, callbacks=callbacks).invoke([*arguments, *self.flags])

    def selecting(self, flag, ids):
        return [flag, *("fqn:" + ".".join(self.manifest.nodes[one].fqn) for one in ids)] if ids else []

    def parse(self):
        parsed = self.dbt("parse")
        if not parsed.success:
            raise Refusal(f"dbt cannot read the project. {parsed.exception}")
        self.manifest = manifest = parsed.result
        for node in manifest.nodes.values():
            if node.resource_type == "operation":
                raise Refusal(f"The dbt project has the hook {node.name}, and Starloom runs no hooks. Take it out of dbt_project.yml, and run it as a step of its own.")
        self.macros = {key: macro for key, macro in manifest.macros.items() if macro.package_name not in DBT_PACKAGES}
        every = {**manifest.nodes, **manifest.sources}
        self.nodes = {key: self.describe(node) for key, node in every.items() if node.resource_type in KINDS and node.config.enabled}
        for node in self.nodes.values():
            for parent in [one for one in node["parents"] if one not in self.nodes]:
                node["parents"].remove(parent)
                node["fault"] = f"It uses {parent}, which Starloom cannot create. Write it as a macro."

    def describe(self, node):
        given = node.to_dict(omit_none=True)
        described = {field: given[field] for field in FIELDS if field in given}
        depends_on = given.get("depends_on", {})
        macros, waiting = set(), list(depends_on.get("macros", []))
        while waiting:
            key = waiting.pop()
            if key in self.manifest.macros and key not in macros:
                macros.add(key)
                waiting += self.manifest.macros[key].depends_on.macros
        relation = None if node.resource_type == "test" else [node.database, node.schema, node.identifier]
        described.update(relation=relation, parents=list(depends_on.get("nodes", [])), asks=None, sql=None, fault=None)
        described["macros"] = sorted(macros & self.macros.keys())
        # From here on dbt names each of these by its relation, as it does a table, and writes none of them out.
        if node.resource_type == "source":
            places = [node.source_meta, node.meta, getattr(node.config, "meta", {}), node.config]
            if any("plugin" in place for place in places):
                described["fault"] = "It is read by a plugin of dbt-duckdb. Map it to an asset in `sources`."
            elif any("external_location" in place for place in places):
                described["external"] = node.relation_name
            for place in places:
                for name in {"external_location", "plugin"} & set(place):
                    del place[name]
        elif node.resource_type == "model" and node.config.materialized == "ephemeral":
            node.config.materialized = "view"
        return described

    def reuse_copy(self, node, origin):
        """True if the node's Parquet copy is still good."""
        name = f"{node['name']}-{digest(node['unique_id'], node['relation'][1:])[:8]}.parquet"
        node["key"] = digest(self.project.watch(origin), self.project.watch(f"{origin}.wal"), node["config"])
        node["copy"] = {"path": str(self.cache / re.sub(r"[^\w.-]", "_", name)), "origin": os.path.abspath(origin)}
        node["copy"]["state"] = state_of(node, origin)
        kept = self.kept.get(node["unique_id"], {})
        is_good = kept.get("key") == node["key"] and kept["copy"] and os.path.exists(node["copy"]["path"])
        node["copy"]["columns"] = kept["copy"]["columns"] if is_good else []
        return is_good

    def write_copy(self, connection, node):
        copy = node["copy"]
        copy["columns"] = copy_table(connection, node["relation"], copy["path"], copy["origin"])

    def copy_seeds(self):
        stale = []
        for key, node in self.nodes.items():
            # `dbt seed` would run its hooks. It is refused for them.
            if node["resource_type"] == "seed" and not (node["config"]["pre-hook"] or node["config"]["post-hook"]):
                if not self.reuse_copy(node, Path(self.manifest.nodes[key].root_path, node["original_file_path"])):
                    stale.append(key)
        if not stale:
            return
        seeded = self.dbt("seed", *self.selecting("--select", stale))
        if seeded.exception:
            raise Refusal(f"dbt cannot read the seeds. {seeded.exception}")
        for result in seeded.result:
            node = self.nodes[result.node.unique_id]
            if result.status == "success":
                self.write_copy(self.database, node)
                self.database.execute(f"drop table {quoted(*node['relation'])}")
            else:
                node["fault"] = result.message

    def copy_sources(self):
        """dbt's own DuckDB reads the profile's file, since that may be newer than any which Starloom's can read."""
        built = {str(one["relation"]).lower(): key for key, one in self.nodes.items() if one["resource_type"] != "source"}
        read = {parent for node in self.nodes.values() for parent in node["parents"]}
        reader = open_database(":memory:")
        for key, node in list(self.nodes.items()):
            if node["resource_type"] != "source":
                continue
            if f"{node['source_name']}.{node['name']}" in self.request["sources"]:
                node.update(fault=None, external=None)
            elif key not in read and not node.get("loaded_at_field"):
                del self.nodes[key]
            elif not node["fault"] and not node.get("external"):
                node["same_as"] = built.get(str(node["relation"]).lower())
                if node["same_as"]:
                    node["parents"] = [node["same_as"]]
                else:
                    self.copy_source(reader, node)
        reader.close()

    def copy_source(self, reader, node):
        database = node["relation"][0]
        file = self.project.database_files.get(database.lower(), database)
        fix = "Load it, or map the source to an asset in `sources`."
        self.project.watch(file)
        if not os.path.isfile(file):
            node["fault"] = f"Its database, {database}, is no DuckDB file on this machine. {fix}"
        elif not self.reuse_copy(node, file):
            try:
                reader.execute(f"attach if not exists {text(file)} as {quoted(database)} (read_only)")
            except duckdb.Error as error:
                raise Refusal(f"{file}, which has the source {node['name']}, cannot be read. {error}") from error
            try:
                self.write_copy(reader, node)
            except duckdb.CatalogException:
                node["fault"] = f"{file} has no table {'.'.join(node['relation'][1:])}. {fix}"

    def query_of(self, key):
        node = self.nodes[key]
        stored = key in self.request["stored"] and f"from read_parquet({text(self.request['stored'][key])})"
        if node["fault"] or node.get("language") == "python":
            return None
        if node.get("copy"):
            values = ", ".join(f"{quoted(name)}::{type} as {quoted(name)}" for name, type in node["copy"]["columns"])
            return f"select {values} from read_parquet({text(node['copy']['path'])})"
        if node.get("external"):
            return None if "://" in node["external"] else f"select * from {node['external']}"
        if node.get("same_as"):
            return self.query_of(node["same_as"])
        if node["resource_type"] == "source":
            return stored or self.request["sources"][f"{node['source_name']}.{node['name']}"]
        code = node["sql"] or getattr(self.manifest.nodes[key], "compiled_code", None)
        code = code and re.sub(r";\s*$", "", code)
        if code and node["resource_type"] == "snapshot":
            code, merge = snapshot_queries(node["config"], code)
            node["snapshot"] = {"first": code, "merge": merge}
            if stored:
                return f'with "dbt:kept" as ({stored}), "dbt:built" as ({code}) from ({merge})'
        return code

    def reuse_sql(self):
        """Gives the nodes that must be rendered. The others keep their SQL."""
        self.variables = sorted(self.project.variable_names() | set(self.manifest.env_vars))
        models = {os.path.abspath(one["original_file_path"]) for one in self.nodes.values() if one["resource_type"] == "model"}
        shared = digest(
            {path: content for path, content in self.project.contents.items() if path not in models},
            {name: value for name, value in os.environ.items() if name in self.variables or name.startswith("DBT_")},
            {key: [node["relation"], node["config"].get("materialized")] for key, node in self.nodes.items()},
            self.manifest.metadata.dbt_version,
            self.project.watch(__file__),
        )
        stale = []
        for key, node in self.nodes.items():
            if node.get("language") != "sql" or node["resource_type"] == "seed" or node["fault"]:
                continue
            node["key"] = digest(shared, node["raw_code"])
            kept = self.kept.get(key, {})
            jinja = [node["raw_code"], *(self.macros[one].macro_sql for one in node["macros"])]
            test = KEY_TESTS.get(node.get("test_metadata", {}).get("name"))
            if test and node.get("column_name") and len(node["parents"]) == 1 and not (node["macros"] or node["config"].get("where")):
                node["sql"] = test.format(table=quoted(*self.nodes[node["parents"][0]]["relation"]), column=node["column_name"])
            elif kept.get("key") == node["key"] and kept["asks"] is None and not re.search(r"\bgraph\b", "".join(jinja)):
                node["sql"] = kept["sql"]
            else:
                stale.append(key)
        return stale

    def compile(self, stale):
        scratch = Scratch(self.database, self.nodes, self.query_of)
        scratch.add_stand_ins()
        started = []

        def on_event(event):
            if event.info.name == "NodeCompiling":
                started.append(event.data.node_info.unique_id)
            elif event.info.name == "SQLQuery" and event.data.node_info.unique_id in self.nodes:
                try:
                    scratch.before_query(event.data.node_info.unique_id, event.data.sql)
                except (Refusal, duckdb.Error) as error:
                    self.nodes[event.data.node_info.unique_id]["fault"] = str(error)
                    raise

        # dbt stops at the first node that fails, so it is started again for the rest.
        while stale:
            done = [key for key, node in self.nodes.items() if node["fault"] and key in self.manifest.nodes]
            selection = self.selecting("--select", stale) if len(stale) <= MOST_SELECTED or done else []
            flags = ["--full-refresh", "--indirect-selection", "empty", "--exclude", "resource_type:analysis"]
            needed = {self.nodes[key].get("test_metadata", {}).get("name") for key in stale}
            flags += [f"test_name:{name}" for name in KEY_TESTS if name not in needed]
            started.clear()
            compiled = self.dbt("compile", *flags, *selection, callbacks=[on_event])
            for key in stale:
                self.nodes[key]["sql"] = self.manifest.nodes[key].compiled_code
            if compiled.success:
                break
            # The next node may fail too before dbt stops, and its error then takes the place of the first one's.
            unrendered = [key for key in started if key in stale and self.nodes[key]["sql"] is None]
            named = [key for key in unrendered if f" {self.nodes[key]['name']} (" in str(compiled.exception)]
            failed = next(iter(named or unrendered), None)
            if failed is None:
                raise Refusal(f"dbt cannot render the project. {compiled.exception}")
            self.nodes[failed]["fault"] = self.nodes[failed]["fault"] or str(compiled.exception)
            stale = [key for key in stale if key != failed and self.nodes[key]["sql"] is None]

        for key, node in self.nodes.items():
            try:
                if node["sql"] and node["resource_type"] == "snapshot":
                    self.query_of(key)
                if node["sql"] and node["resource_type"] == "model" and node["config"]["contract"]["enforced"]:
                    scratch.check_contract(key)
            except (Refusal, duckdb.Error) as error:
                node["fault"] = str(error)

    def render(self):
        self.parse()
        self.copy_seeds()
        self.copy_sources()
        self.compile(self.reuse_sql())
        good = {key: node for key, node in self.nodes.items() if not node["fault"]}
        kept = {key: {field: node.get(field) for field in ("key", "sql", "asks", "copy")} for key, node in good.items()}
        (self.cache / "nodes.new").write_text(json.dumps(kept))
        os.replace(self.cache / "nodes.new", self.cache / "nodes.json")
        for node in good.values():
            if node.get("copy"):
                self.project.watch(node["copy"]["path"])
        used = {key for node in self.nodes.values() for key in node["macros"]}
        return {
            "name": self.project.settings["name"],
            "nodes": list(self.nodes.values()),
            "macros": {key: self.macros[key].macro_sql for key in used},
            "overridden": [one.name for one in self.macros.values() if one.package_name == self.project.settings["name"]],
            "owners": {group.name: group.owner.to_dict(omit_none=True) for group in self.manifest.groups.values()},
            "stamps": self.project.stamps,
            "variables": self.variables,
        }


def main():
    request = json.load(sys.stdin)
    # Commands that start together take turns with the cache.
    with open(Path(request["cache"], "lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        # Its path is in the profile, and dbt parses the whole project again if that changes.
        work = Path(request["cache"], "work")
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        try:
            answer = Renderer(request, work).render()
        except Refusal as refusal:
            answer = {"refusal": str(refusal)}
        finally:
            shutil.rmtree(work, ignore_errors=True)
    Path(request["answer"]).write_text(json.dumps(answer, default=str))


main()
