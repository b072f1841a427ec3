import { Command, Option } from 'commander';
import type { SqlFlags } from '../command-flags.ts';
import { withCommonFlags } from '../flags.ts';

const EXAMPLES = `
Examples:
  starloom sql "show tables"
  starloom sql "select reason, count(*) from rejects group by all"
  starloom sql - --format csv < query.sql > query.csv
  starloom sql --saved                        list the saved queries`;

export function sqlCommand(): Command {
  const command = new Command('sql')
    .description('run one SELECT over the published tables, the sources and their rejects')
    .argument('[query]', "in DuckDB's SQL; - reads it from standard input")
    .option('--saved [name]', "run one of the pipeline's saved queries, or list them")
    .option('--as-of <when>', "read the tables as they were: a run's id, or a time in UTC")
    .addOption(new Option('--branch <name>', 'read the tables as they are on this branch').conflicts('asOf'))
    .addOption(new Option('--format <format>', '(default: table)').choices(['table', 'csv', 'json']))
    .addHelpText('after', EXAMPLES);
  return withCommonFlags(command).action(async (query: string | undefined, flags: SqlFlags) =>
    (await import('../query/run-sql.ts')).runSql(flags, query),
  );
}
