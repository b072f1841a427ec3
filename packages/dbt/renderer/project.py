"""Reads a dbt project's settings and profile, and notes the files and variables that a rendering depends on."""
import hashlib
import json
import os
import re
from pathlib import Path

import jinja2
import yaml

SETTINGS_FILES = ["dbt_project.yml", "packages.yml", "dependencies.yml", "package-lock.yml", "vars.yml", ".dbtignore"]
FOLDERS = {
    "model-paths": "models",
    "seed-paths": "seeds",
    "test-paths": "tests",
    "macro-paths": "macros",
    "snapshot-paths": "snapshots",
    "function-paths": "functions",
    "docs-paths": "docs",
}
# These change how DuckDB works or what it can reach, and never a query's answer.
HARMLESS_SETTING = re.compile(
    r"threads|worker_threads|memory_limit|max_memory|(max_)?temp_directory.*|preserve_insertion_order|enable_.*(bar|cache)"
    r"|(s3|http|azure)_.*|.*extension.*|(wal_auto)?checkpoint.*|custom_user_agent",
    re.IGNORECASE,
)


class Refusal(Exception):
    """Its message is for the user."""


def digest(*values):
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def stamp_of(path):
    """The same as `stampOf` in cache.ts."""
    try:
        found = os.stat(path)
    except OSError:
        return "absent"
    return f"{found.st_size} {found.st_mtime_ns} {found.st_ctime_ns}"


def env_var(name, default=None):
    if name not in os.environ and default is None:
        raise Refusal(f"The dbt project needs the variable {name}. Set it.")
    return os.environ.get(name, default)


def rendered(value):
    """A setting that is needed before dbt starts, with its `env_var` calls worked out."""
    if not isinstance(value, str):
        return value
    jinja = jinja2.Environment()
    jinja.filters.update(as_text=str, as_native=str, as_bool=str, as_number=str)
    return jinja.from_string(value).render(env_var=env_var, var=lambda _name, default=None: default)


class Project:
    """The project in the working folder."""

    def __init__(self):
        self.stamps = {}
        self.contents = {}
        self.settings = self._add_package(Path.cwd())
        packages = Path.cwd() / rendered(self.settings.get("packages-install-path", "dbt_packages"))
        self.watch(packages)
        for file in sorted(packages.glob("*/dbt_project.yml")):
            self._add_package(file.parent)
        self._read_profile()

    def watch(self, path):
        return self.stamps.setdefault(os.path.abspath(path), stamp_of(path))

    def _read(self, path):
        self.watch(path)
        if path.is_file() and path.suffix != ".csv":
            self.contents[str(path)] = path.read_bytes()
        return self.contents.get(str(path), b"")

    def _add_package(self, root):
        settings, *_ = [self._read(root / name) for name in SETTINGS_FILES]
        settings = yaml.safe_load(settings) or {}
        for setting, default in FOLDERS.items():
            for folder in settings.get(setting, [default]):
                self.watch(root / rendered(folder))
                for parent, _, names in os.walk(root / rendered(folder), followlinks=True):
                    self.watch(parent)
                    for name in names:
                        if name.lower().endswith((".sql", ".py", ".yml", ".yaml", ".md", ".csv")):
                            self._read(Path(parent, name))
        return settings

    def _read_profile(self):
        given = os.environ.get("DBT_PROFILES_DIR")
        folders = [Path(given)] if given else [Path.cwd(), Path.home() / ".dbt"]
        profiles = yaml.safe_load(next(filter(None, (self._read(one / "profiles.yml") for one in folders)), b"")) or {}
        self.profile_name = os.environ.get("DBT_PROFILE") or rendered(self.settings.get("profile"))
        profile = profiles.get(self.profile_name) or {}
        self.target_name = os.environ.get("DBT_TARGET") or rendered(profile.get("target", "default"))
        target = profile.get("outputs", {}).get(self.target_name)
        place = f"The target {self.target_name} of the dbt profile {self.profile_name}"
        if target is None:
            raise Refusal(f"{place} is in no profiles.yml in {' or '.join(map(str, folders))}. Add it, with type: duckdb.")
        if rendered(target.get("type")) != "duckdb":
            raise Refusal(f"{place} is for {target.get('type')}, and Starloom runs DuckDB's SQL. Add a target with type: duckdb, and name it in DBT_TARGET.")
        for name, value in {**(target.get("config_options") or {}), **(target.get("settings") or {})}.items():
            if not HARMLESS_SETTING.fullmatch(name) and (name.lower(), rendered(value)) != ("timezone", "UTC"):
                raise Refusal(f"{place} sets {name}, which can change a query's answer and which Starloom does not set. Name a target without it in DBT_TARGET.")

        path = rendered(target.get("path", ":memory:"))
        self.schema = rendered(target.get("schema", "main"))
        self.database = rendered(target.get("database")) or database_name(path)
        self.database_files = {database_name(path).lower(): path}
        for attached in target.get("attach") or []:
            if attached.get("type", "duckdb") == "duckdb":
                path = rendered(attached["path"])
                self.database_files[(attached.get("alias") or database_name(path)).lower()] = path

    def write_profile(self, folder):
        """Writes a profile with the same names and a database of its own, so that dbt never opens the user's."""
        path = str(folder / f"{self.database}.duckdb")
        target = {"type": "duckdb", "path": path, "schema": self.schema, "threads": 1}
        profile = {"target": self.target_name, "outputs": {self.target_name: target}}
        (folder / "profiles.yml").write_text(yaml.safe_dump({self.profile_name: profile}))
        return path

    def variable_names(self):
        found = re.findall(rb"""env_var\(\s*\\?['"]+(\w+)""", b"\n".join(self.contents.values()))
        return {name.decode() for name in found}


def database_name(path):
    return "memory" if path == ":memory:" else re.sub(r"^md:|\?.*", "", os.path.basename(path)).lstrip(".").split(".")[0]
