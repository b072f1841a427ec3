"""fakesnow's server, with its replies reshaped so that the Node driver can read them.

    pip install 'fakesnow[server]==0.12.1' 'snowflake-connector-python<5'
    python snowflake_emulator.py PORT

fakesnow answers queries in Arrow and omits two counters; snowflake-sdk reads JSON rows and needs both.
Values go out through str(), which suits numbers and text: cast anything else in the query.

These are changed to be as in Snowflake: keys are not enforced, so a row loaded twice shows as a duplicate;
ALTER SESSION takes any parameter, if only to ignore it; a new session says that its time zone is not UTC;
PUT takes a stage that is not bound; and COPY takes FILES from an internal stage, though not failing if they are missing.
"""
import base64
import json
import os
import re
import sys

os.environ["SNOWFLAKE_DISABLE_PLATFORM_DETECTION"] = "true"

import pyarrow as pa
import uvicorn
from fakesnow.server import app as fakesnow
from starlette.requests import Request


def reshape(result):
    if result.get("queryResultFormat") == "arrow":
        stream = base64.b64decode(result.pop("rowsetBase64"))
        rows = pa.ipc.open_stream(stream).read_all().to_pylist() if stream else []
        result["rowset"] = [[None if value is None else str(value) for value in row.values()] for row in rows]
    count = len(result["rowset"])
    result.update(queryResultFormat="json", returned=count, total=count, version=1)


def rewrite(sql):
    if sql.startswith("ALTER SESSION") and "AUTOCOMMIT" not in sql:
        return "SELECT 1"
    if sql == "SHOW PARAMETERS IN SESSION":
        return """SELECT 'TIMEZONE' AS "key", 'America/Los_Angeles' AS "value" UNION ALL SELECT 'DATE_INPUT_FORMAT', 'AUTO'"""
    if sql.startswith("COPY"):
        return re.sub(r"/\)\n  FILES = \('([^']+)'\)", r"/\1)", sql)
    return re.sub(r",\n  (PRIMARY KEY|FOREIGN KEY|UNIQUE) [^\n]*\)", "", sql) if sql.startswith("CREATE") else sql


async def app(scope, receive, send):
    if "query-request" not in scope.get("path", ""):
        return await fakesnow(scope, receive, send)
    request = await Request(scope, receive).json()
    request["sqlText"] = rewrite(request["sqlText"])
    if put := re.fullmatch(r"(PUT '.*') (@\S+) (.*)", request["sqlText"]):
        request.update(sqlText=f"{put[1]} ? {put[3]}", bindings={"1": {"type": "TEXT", "value": put[2]}})
    sent = []

    async def replay():
        return {"type": "http.request", "body": json.dumps(request).encode()}

    async def keep(message):
        sent.append(message)

    await fakesnow(scope, replay, keep)
    reply = json.loads(b"".join(message.get("body", b"") for message in sent))
    if "rowtype" in (reply.get("data") or {}):
        reshape(reply["data"])
    await send({"type": "http.response.start", "status": sent[0]["status"], "headers": [(b"content-type", b"application/json")]})
    await send({"type": "http.response.body", "body": json.dumps(reply).encode()})


if __name__ == "__main__":
    uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="warning")
