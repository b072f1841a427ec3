import { type Config, closestName, input, inputsOf, StarloomError, sql, type Table, type View } from '@starloom/core';
import { resolveConfig } from '@starloom/models';
import { noRows } from '@starloom/rows';

interface Given {
  readonly config?: Config | undefined;
  readonly inputs?: object | undefined;
  readonly options?: Readonly<Record<string, unknown>> | undefined;
}

/** A view that reads a table of its own name, whose rows the test gives. Its other inputs still say which periods exist. */
function withGivenRows(view: View): View {
  const empty: Table = { kind: 'table', name: view.name, columns: view.columns, inputs: {} };
  const alias = `${view.name} as given`;
  const given = input({ ...empty, sql: () => noRows(empty) });
  return { ...view, inputs: { ...view.inputs, [alias]: given }, sql: () => sql`from ${sql.id(alias)}` };
}

/** The table to build, which a view is taken for, and the given rows under the names that its inputs then have. */
export async function subjectOf(
  subject: Table | View | string,
  { config, inputs = {}, options = {} }: Given,
): Promise<{ table: Table; inputs: Record<string, readonly object[]> }> {
  const isNamed = typeof subject === 'string';
  if (isNamed && !config)
    throw new StarloomError('usage', `To test ${subject} by its name, import your config and give it as \`config\`.`);
  if (!isNamed && subject?.kind !== 'table' && subject?.kind !== 'view')
    throw new StarloomError('usage', 'testAsset takes a table, not a source or a sink.');
  const name = isNamed ? subject : subject.name;
  const assetOf = (alias: string) =>
    isNamed ? alias : (subject.written?.inputs[alias] ?? subject.inputs[alias]?.asset.name ?? alias);
  const given = Object.keys(inputs).map(assetOf);
  const { named } = await resolveConfig(
    { assets: [...(config?.assets ?? []), ...(isNamed ? [] : [subject])] },
    {
      root: process.cwd(),
      options: Object.fromEntries(Object.entries(options).map(([option, value]) => [option, String(value)])),
      replaceView: (view) =>
        view.name === name ? { ...view, kind: 'table' } : given.includes(view.name) ? withGivenRows(view) : null,
    },
  );

  const table = named.get(name);
  if (table?.kind !== 'table') {
    const meant = closestName(name, [...named.keys()]);
    const fault = `The config has no table or view "${name}".${meant && meant !== name ? ` Did you mean ${meant}?` : ''}`;
    throw new StarloomError('usage', fault);
  }
  // An input that only a view reads may be there under several names.
  const aliasesOf = (written: string) =>
    inputsOf(table).flatMap(({ alias, asset }) =>
      alias === written || (asset.name === assetOf(written) && table.written && !(alias in table.written.inputs))
        ? alias
        : [],
    );
  const rows = Object.entries(inputs).flatMap(([written, each]) => {
    const aliases = aliasesOf(written);
    return (aliases.length > 0 ? aliases : [written]).map((alias) => [alias, each]);
  });
  return { table, inputs: Object.fromEntries(rows) };
}
