"""Runs the scripts of Python tables for a Starloom worker, one partition at a time. src/job.ts has the messages."""
import contextlib
import importlib.machinery
import importlib.util
import io
import json
import os
import resource
import shlex
import signal
import sys
import threading
import time
import traceback
from datetime import datetime
from types import SimpleNamespace

CHANNEL = 3
# The same script would raise these again on the same rows, so they are not retried.
MISTAKES = (SyntaxError, ImportError, NameError, TypeError, AttributeError, NotImplementedError)
BAD_DATA = (ValueError, LookupError, ArithmeticError, AssertionError)
PACKAGES = {"sklearn": "scikit-learn", "yaml": "pyyaml", "PIL": "pillow", "cv2": "opencv-python",
            "bs4": "beautifulsoup4", "dateutil": "python-dateutil", "dotenv": "python-dotenv"}

sending = threading.RLock()


class Refusal(Exception):
    """Its message is written for the user, and needs no traceback."""


def send(kind, **fields):
    data = (json.dumps({"kind": kind, **fields}) + "\n").encode()
    with sending:
        while data:
            data = data[os.write(CHANNEL, data):]


class Output(io.RawIOBase):
    """Goes by message rather than by pipe, so that a script's output arrives before its result."""

    def __init__(self, descriptor):
        self.descriptor, self.owner = descriptor, os.getpid()

    def writable(self):
        return True

    def fileno(self):
        return self.descriptor

    def write(self, data):
        if os.getpid() != self.owner:
            return os.write(self.descriptor, data)
        send("log", level="output", text=bytes(data).decode(errors="replace"))
        return len(data)


def resident_bytes():
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux that peak would include the worker's own, from before the fork.
    with open("/proc/self/statm") as sizes:
        return int(sizes.read().split()[1]) * resource.getpagesize()


def watch(settings, parent):
    while os.getppid() == parent:
        if resident_bytes() > settings["memoryBytes"]:
            os.write(2, settings["overMemoryMark"].encode() + b"\n")
            break
        time.sleep(0.1)
    os.killpg(0, signal.SIGKILL)


class SourceLoader(importlib.machinery.SourceFileLoader):
    """A cached .pyc goes by whole seconds, and so can outlast an edit."""

    def get_code(self, fullname):
        return self.source_to_code(self.get_data(self.path), self.path)


class Project:
    """Keeps the project's modules loaded for as long as their files are the same. Installed packages always stay."""

    def __init__(self, folder):
        self.folder, self.packages = os.path.realpath(folder), sys.path[1:]
        self.loaded, self.module, self.own, self.script_folder = None, None, {}, self.folder
        sys.meta_path.insert(sys.meta_path.index(importlib.machinery.PathFinder), self)

    def owns(self, path):
        path = os.path.realpath(path)
        is_under = lambda folder: path.startswith(os.path.realpath(folder) + os.sep)
        is_installed = "-packages" + os.sep in path or is_under(os.path.dirname(os.__file__))
        return (is_under(self.folder) or is_under(self.script_folder)) and not is_installed and path != os.path.realpath(__file__)

    def find_spec(self, name, path, target=None):
        spec = importlib.machinery.PathFinder.find_spec(name, path, target)
        if spec and spec.origin is None and any(map(self.owns, spec.submodule_search_locations or [])):
            self.own[name] = None
        elif spec and isinstance(spec.loader, importlib.machinery.SourceFileLoader) and self.owns(spec.origin):
            self.own[name], spec.loader = spec.origin, SourceLoader(name, spec.origin)
        return spec

    def load(self, job):
        os.chdir(self.folder)
        script = job["script"]
        if self.loaded == (script, job["code"]):
            return self.module
        for name in self.own:
            sys.modules.pop(name, None)
        self.loaded, self.own, self.script_folder = None, {}, os.path.dirname(script)
        sys.path[:] = [self.script_folder, self.folder, *self.packages]
        importlib.invalidate_caches()
        name = os.path.splitext(os.path.basename(script))[0]
        name = "_starloom_script" if name in sys.modules else name
        spec = importlib.util.spec_from_file_location(name, script, loader=SourceLoader(name, script))
        self.module = sys.modules[name] = importlib.util.module_from_spec(spec)
        self.own[name] = script
        spec.loader.exec_module(self.module)
        self.loaded = (script, job["code"])
        return self.module

    def refuse_unlisted(self, job):
        listed = set(map(os.path.realpath, job["files"]))
        for path in filter(None, self.own.values()):
            if os.path.realpath(path) not in listed:
                name = self.name_of(path)
                raise Refusal(f"{self.name_of(job['script'])} loads {name} in a way that cannot be seen without running it, "
                              f"so a change there would leave the table fresh. Add files: [{name!r}] to the table.")

    def name_of(self, path):
        return os.path.relpath(os.path.realpath(path), self.folder)


def as_table(result):
    import pyarrow as pa

    if result is None:
        raise Refusal("Its build returned nothing. Return a pyarrow table, or a pandas or Polars frame.")
    if isinstance(result, pa.Table):
        return result
    if "pandas" in sys.modules and isinstance(result, sys.modules["pandas"].DataFrame):
        # An index with a name holds data, as after a groupby. One without only numbers the rows.
        named = [name for name in result.index.names if name is not None and name not in result.columns]
        return pa.Table.from_pandas(result.reset_index(named) if named else result, preserve_index=False)
    if "polars" in sys.modules and isinstance(result, (sys.modules["polars"].DataFrame, sys.modules["polars"].LazyFrame)):
        return result.lazy().collect().to_arrow()
    if isinstance(result, list) and all(isinstance(row, dict) for row in result):
        # from_pylist would take its columns from the first row alone.
        names = dict.fromkeys(name for row in result for name in row)
        return pa.table({name: [row.get(name) for row in result] for name in names})
    return pa.table(result)


def storable(kind, name, is_nested=False):
    """The type to write, where DuckDB would read this one inexactly. pyarrow's cast fails rather than lose a digit."""
    import pyarrow as pa

    if pa.types.is_timestamp(kind):
        return pa.timestamp("us", "UTC")
    if pa.types.is_time(kind):
        return pa.time64("us")
    if pa.types.is_decimal256(kind):
        return pa.decimal128(38, kind.scale)
    if pa.types.is_duration(kind):
        if is_nested:
            raise Refusal(f"The column {name} has a duration inside a list or a struct. Return it as text, such as '90 minutes'.")
        return pa.duration("us")
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(storable(field.type, name, True)) for field in kind])
    if pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        element = storable(kind.value_type, name, True)
        return kind if element == kind.value_type else pa.large_list(element)
    return kind


def is_untyped(kind):
    import pyarrow as pa

    return pa.types.is_null(kind) or any(is_untyped(kind.field(at).type) for at in range(kind.num_fields))


def write(table, path):
    import pyarrow as pa
    import pyarrow.parquet as pq

    if len({name.lower() for name in table.column_names}) < table.num_columns:
        raise Refusal(f"Two of its columns have one name, which SQL reads in any case: {', '.join(table.column_names)}. Rename one.")
    columns, described = [], []
    for field, column in zip(table.schema, table.columns):
        kind = storable(field.type, field.name)
        try:
            columns.append(column if kind == field.type else column.cast(kind))
        except pa.ArrowInvalid as error:
            raise Refusal(f"The column {field.name} cannot be stored whole, so round it in the script. {error}") from None
        how = "duration" if pa.types.is_duration(kind) else "untyped" if is_untyped(kind) else "plain"
        described.append({"name": field.name, "kind": how})
    if columns:
        pq.write_table(pa.table(columns, names=table.column_names), path, store_schema=False)
    return {"columns": described}


def context_of(job):
    moment = lambda text: text and datetime.fromisoformat(text.replace("Z", "+00:00"))
    logger = lambda level: lambda message: send("log", level=level, text=str(message))
    partition = job["partition"]
    return SimpleNamespace(
        partition=SimpleNamespace(key=partition["key"], start=moment(partition["start"]), end=moment(partition["end"])),
        log=SimpleNamespace(info=logger("info"), warn=logger("warn")),
        options=job["options"],
        scratch=job["scratch"],
        directories=job["directories"],
    )


def run(project, job):
    import pyarrow.parquet as pq

    build = getattr(project.load(job), "build", None)
    if not callable(build):
        raise Refusal(f"{project.name_of(job['script'])} has no function build. Add: def build(inputs, context)")
    inputs = {name: pq.ParquetFile(path).read() for name, path in job["inputs"].items()}
    table = as_table(build(inputs, context_of(job)))
    project.refuse_unlisted(job)
    return write(table, job["output"])


def advice_for(error, project):
    if not isinstance(error, ModuleNotFoundError) or not error.name or "." in error.name:
        return ""
    package = PACKAGES.get(error.name, error.name)
    if sys.prefix != sys.base_prefix or os.environ.get("STARLOOM_PYTHON") or os.environ.get("CONDA_PREFIX"):
        installer = "{} -m pip install" if importlib.util.find_spec("pip") else "uv pip install --python {}"
        command = f"{installer.format(shlex.quote(sys.executable))} {package}"
    else:
        # A system's own Python often refuses pip.
        command = f"python3 -m venv .venv && .venv/bin/pip install {' '.join(dict.fromkeys(['pyarrow', package]))}"
    return f". If it is a package, install it from {project.folder} with `{command}`"


def failure_of(error, project):
    if isinstance(error, Refusal):
        return {"type": "usage", "message": str(error)}
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if os.path.isfile(frame.filename)]
    places = [(frame.filename, frame.lineno, frame.line) for frame in frames if project.owns(frame.filename)]
    if isinstance(error, SyntaxError) and error.filename and os.path.isfile(error.filename):
        places.append((error.filename, error.lineno, (error.text or "").strip()))
    trace = error.__traceback__
    while trace and (trace.tb_frame.f_globals is globals() or trace.tb_frame.f_code.co_filename.startswith("<frozen")):
        trace = trace.tb_next
    sys.stderr.write("".join(traceback.format_exception(type(error), error, trace)))

    kind = ("resource" if isinstance(error, MemoryError) else "transient" if isinstance(error, OSError)
            else "usage" if isinstance(error, MISTAKES) else "data" if isinstance(error, BAD_DATA) else "transient")
    said = error.msg if isinstance(error, SyntaxError) else str(error)[:1000]
    message = f"{type(error).__name__}: {said}" if said else type(error).__name__
    if not places:
        return {"type": kind, "message": message + advice_for(error, project)}
    path, line, text = places[-1]
    file = project.name_of(path)
    return {"type": kind, "message": f"{message} ({file}:{line}: {text}){advice_for(error, project)}", "file": file, "line": line}


def serve(settings):
    os.set_inheritable(CHANNEL, False)
    threading.Thread(target=watch, args=(settings, os.getppid()), daemon=True).start()
    streams = [io.TextIOWrapper(Output(number), "utf-8", "backslashreplace", line_buffering=True) for number in (1, 2)]
    # A process is often started ahead of its first job, which reports a pyarrow that is missing.
    with contextlib.suppress(Exception):
        importlib.import_module("pyarrow.parquet")
    project = Project(settings["project"])
    send("ready")
    for line in open(CHANNEL, "rb", closefd=False):
        sys.stdout, sys.stderr = streams
        try:
            kind, ending = "done", {"result": run(project, json.loads(line)["job"])}
        except BaseException as error:
            # The next attempt may find a package installed, or another interpreter.
            kind, ending = "failed", {"failure": failure_of(error, project), "isSpent": isinstance(error, (ImportError, MemoryError))}
        for stream in streams:
            stream.flush()
        if "pyarrow" in sys.modules:
            sys.modules["pyarrow"].default_memory_pool().release_unused()
        # What one script has kept must not count against the next.
        send(kind, **{"isSpent": resident_bytes() > settings["memoryBytes"] / 2, **ending})
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    serve(json.loads(sys.argv[1]))
