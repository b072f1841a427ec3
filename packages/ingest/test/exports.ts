import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Columns, type Source, type Sql, source, sql } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { strToU8, zipSync } from 'fflate';
import { db, type Files, folderOf, stage } from './support.ts';

/** Stages these files, and gives each row's values as text. */
export async function read(files: Files, columns: Columns, settings: Partial<Source> = {}) {
  const staged = await stage(files, { source: { ...source({ name: 'raw', path: '.', columns }), ...settings } });
  const values = sql.join(Object.keys(columns).map((name) => sql`${sql.id(name)}::varchar`));
  const found = await db.all(
    sql`select [${values}] as row from ${readParquet([staged.dataPath])} where not _duplicate order by _file, _line`,
  );
  return { ...staged, rows: found.map(({ row }) => row), said: staged.warnings.join('\n') };
}

export async function parquetOf(query: Sql) {
  const path = join(folderOf(), 'a.parquet');
  await db.run(sql`copy (${query}) to ${path}`);
  return readFileSync(path);
}

/** DuckDB cannot write `id` beside `ID`. So the query calls it `twin`, which is then replaced in the file's footer. */
export async function twinsParquet(query: Sql) {
  const file = await parquetOf(query);
  const start = file.length - 8 - file.readUInt32LE(file.length - 8);
  const footer = Buffer.from(
    file.toString('latin1', start, file.length - 8).replaceAll('\x04twin', '\x02id'),
    'latin1',
  );
  const end = Buffer.from('....PAR1');
  end.writeUInt32LE(footer.length);
  return Buffer.concat([file.subarray(0, start), footer, end]);
}

export const zipOf = (files: Files) =>
  zipSync(
    Object.fromEntries(
      Object.entries(files).map(([name, data]) => [name, typeof data === 'string' ? strToU8(data) : data]),
    ),
  );

export const textCell = (at: string, text: string) => `<c r="${at}" t="inlineStr"><is><t>${text}</t></is></c>`;

/**
 * Each sheet is a list of rows of `<c>` elements. The styles are plain, a date, a time, 00000 and a unit.
 * `merged` is a range of merged cells, and `table` the attributes of a table, in the first sheet.
 */
export function workbookOf(sheets: Record<string, string[]>, properties = '', { merged = '', table = '' } = {}) {
  const all = Object.entries(sheets);
  const link = (id: string, type: string) => `<Relationship Id="${id}" Type="x/${type}" Target="${id}.xml"/>`;
  const rows = (cells: string[]) => cells.map((row, index) => `<row r="${index + 1}">${row}</row>`).join('');
  return zipOf({
    'xl/workbook.xml': `<workbook xmlns:r="r">${properties}<sheets>${all.map(([name], index) => `<sheet name="${name}" r:id="s${index}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${all.map((_, index) => link(`s${index}`, 'worksheet')).join('')}${link('styles', 'styles')}${link('strings', 'sharedStrings')}</Relationships>`,
    'xl/strings.xml':
      '<sst><si><r><t>pen, </t></r><r><t>"red" &amp;_x000A_blue</t></r><rPh><t>ペン</t></rPh></si></sst>',
    'xl/styles.xml': `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd hh:mm"/><numFmt numFmtId="165" formatCode="00000"/><numFmt numFmtId="166" formatCode="[Red]0.0 &quot;days&quot;"/></numFmts><cellXfs>${[0, 14, 164, 165, 166].map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs></styleSheet>`,
    ...Object.fromEntries(
      all.map(([, cells], index) => [
        `xl/s${index}.xml`,
        `<worksheet><sheetData>${rows(cells)}</sheetData>${merged && `<mergeCell ref="${merged}"/>`}</worksheet>`,
      ]),
    ),
    ...(table && {
      'xl/_rels/s0.xml.rels': `<Relationships>${link('table', 'table')}</Relationships>`,
      'xl/table.xml': `<table ${table}/>`,
    }),
  });
}
