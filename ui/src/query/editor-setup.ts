import type { CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  moveCompletionSelection,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { PostgreSQL, SQLDialect, sql } from '@codemirror/lang-sql';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { QueryTable } from '@starloom/core';

// Only what a SELECT uses: PostgreSQL's own list would bury the columns, and colour `level` and `name` as keywords.
const DIALECT = SQLDialect.define({
  operatorChars: PostgreSQL.spec.operatorChars,
  keywords: `all and anti as asc asof between by case cast cross desc describe distinct else end except exclude exists
    filter from full group having ilike in inner intersect interval is join lateral left like limit not nulls offset on or
    order outer over partition pivot qualify recursive replace right select semi show summarize then union unpivot
    using values when where window with`.replace(/\s+/g, ' '),
  builtin: 'avg coalesce count date_trunc max median min round row_number strftime sum',
  types: 'bigint boolean date decimal double integer timestamp varchar',
  caseInsensitiveIdentifiers: true,
});

const COLORS = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--accent)' },
  { tag: tags.string, color: 'var(--success)' },
  { tag: [tags.special(tags.string), tags.standard(tags.name), tags.typeName], color: 'var(--info)' },
  { tag: [tags.number, tags.bool, tags.null], color: 'var(--warning)' },
  { tag: tags.comment, color: 'var(--text-muted)', fontStyle: 'italic' },
]);

/** The language itself offers columns only after `table.`; these are those of the tables that the query names. */
function bareColumns(tables: readonly QueryTable[]) {
  return (context: CompletionContext): CompletionResult | null => {
    const word = context.matchBefore(/[\w.'"]*/);
    if (!word || /[.'"]/.test(word.text) || (word.text === '' && !context.explicit)) return null;
    const words = new Set(context.state.doc.toString().toLowerCase().match(/\w+/g));
    const named = tables.filter(({ name }) => words.has(name.toLowerCase()));
    const columns = new Map(
      (named.length > 0 ? named : tables).flatMap((table) => table.columns.map(({ name, type }) => [name, type])),
    );
    const options = [...columns].map(([label, detail]) => ({
      label,
      detail,
      boost: 1,
      apply: /^[a-z_]\w*$/i.test(label) ? label : `"${label.replaceAll('"', '""')}"`,
    }));
    return { from: word.from, options, validFor: /^\w*$/ };
  };
}

export function sqlLanguage(tables: readonly QueryTable[]): Extension {
  const schema = Object.fromEntries(tables.map(({ name, columns }) => [name, columns.map((column) => column.name)]));
  return [sql({ dialect: DIALECT, schema }), DIALECT.language.data.of({ autocomplete: bareColumns(tables) })];
}

export function editorBasics(run: () => void): Extension {
  const runKey = () => {
    run();
    return true;
  };
  return [
    lineNumbers(),
    history(),
    bracketMatching(),
    closeBrackets(),
    // So that Enter breaks the line, unless a suggestion was chosen with the arrows.
    autocompletion({ icons: false, selectOnOpen: false, interactionDelay: 0 }),
    syntaxHighlighting(COLORS),
    placeholder('Write one SELECT, or pick a saved query'),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ 'aria-label': 'SQL', tabindex: '0' }),
    // With no suggestion open, Tab leaves the editor as it does any field.
    keymap.of([
      { key: 'Mod-Enter', run: runKey },
      {
        key: 'Tab',
        run: (view) => acceptCompletion(view) || (moveCompletionSelection(true)(view) && acceptCompletion(view)),
      },
      ...closeBracketsKeymap,
      ...defaultKeymap,
      ...historyKeymap,
    ]),
  ];
}
