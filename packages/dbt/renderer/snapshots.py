"""A snapshot as two queries, in place of dbt's updates and inserts."""
from project import Refusal

NOW = "now()::timestamp"
COLUMNS = ("dbt_scd_id", "dbt_updated_at", "dbt_valid_from", "dbt_valid_to", "dbt_is_deleted")


def listed(value):
    return ", ".join(value) if isinstance(value, list) else value


def snapshot_queries(config, query):
    """Gives the rows of a first snapshot, and the query that adds those ("dbt:built") to its history ("dbt:kept")."""
    strategy = config.get("strategy")
    if strategy not in ("timestamp", "check"):
        raise Refusal(f"Its strategy, {strategy}, is a macro of the project. Use timestamp or check.")
    names = config.get("snapshot_meta_column_names") or {}
    scd_id, updated_at, valid_from, valid_to, is_deleted = [names.get(name) or name for name in COLUMNS]
    deletes = config.get("hard_deletes") or ("invalidate" if config.get("invalidate_hard_deletes") else "ignore")
    marks_deletes = deletes == "new_record"
    time = config.get("updated_at") or NOW
    open_end = config.get("dbt_valid_to_current") or "null"
    key = config["unique_key"]

    def hashed(*values):
        return "md5(" + " || '|' || ".join(f"coalesce(cast({value} as varchar), '')" for value in values) + ")"

    first = f"""select *,
  {hashed(*(key if isinstance(key, list) else [key]), time)} as {scd_id},
  {time} as {updated_at},
  {time} as {valid_from},
  coalesce(nullif({time}, {time}), {open_end}) as {valid_to}{f", 'False' as {is_deleted}" if marks_deletes else ""}
from ({query}
)"""

    own = ", ".join([scd_id, updated_at, valid_from, valid_to] + [is_deleted] * marks_deletes)
    if strategy == "timestamp":
        compared, changed = "null", f"earlier.{valid_from} < later.{valid_from}"
    else:
        every = f'unpack(columns(* exclude ("dbt:is_kept", {own})))'
        compared = every if config["check_cols"] == "all" else listed(config["check_cols"])
        changed = 'earlier."dbt:values" is distinct from later."dbt:values"'
    was_deleted = f"earlier.{is_deleted} is not distinct from 'True'" if marks_deletes else "false"
    changed = f"({changed} or {was_deleted})"
    same_key = 'earlier."dbt:key" = later."dbt:key"'
    is_open = f"(earlier.{valid_to} is null or earlier.{valid_to} is not distinct from {open_end})"
    is_gone = f"{deletes != 'ignore'} and {is_open} and not {was_deleted} and not exists (from built later where {same_key})"
    deletions = f"""
  union all
  select * replace ({NOW} as {valid_from}, {NOW} as {updated_at}, {hashed(scd_id, NOW)} as {scd_id}, 'True' as {is_deleted})
  from kept earlier where {is_gone}"""

    merge = f"""with every_row as (
  select *, row({listed(key)}) as "dbt:key", row({compared}) as "dbt:values"
  from (select false as "dbt:is_kept", * from "dbt:built" union all by name select true as "dbt:is_kept", * from "dbt:kept")
), kept as (from every_row where "dbt:is_kept"), built as (from every_row where not "dbt:is_kept")
select * exclude ("dbt:is_kept", "dbt:key", "dbt:values") from (
  select * replace (coalesce(
    case when {is_open} then (select min(later.{valid_from}) from built later where {same_key} and {changed}) end,
    case when {is_gone} then {NOW} end,
    earlier.{valid_to}) as {valid_to})
  from kept earlier
  union all
  from built later where not exists (from kept earlier where {same_key} and {is_open} and {changed} is not true){deletions * marks_deletes}
)"""
    return first, merge
