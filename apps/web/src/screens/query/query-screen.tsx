import { Button, Page, Panel } from '@starloom/ui';
import { QueryLibrary, SqlEditor } from '@starloom/ui/query';
import { Check, Link2, Play, Square } from 'lucide-react';
import { useEffect, useEffectEvent, useRef, useState } from 'react';
import { useUrlState } from '../../client/url-state.ts';
import type { QueryCatalog } from '../../server/routes/query.ts';
import { QueryOutcome } from './query-outcome.tsx';
import { useQueryRun } from './use-query-run.ts';

/** A server takes 16 kB of headers, and a page's address is sent again as the Referer. Proxies take less. */
const LONGEST_LINKED_SQL = 6000;

export function QueryScreen({ tables, saved: savedQueries }: QueryCatalog) {
  const [params, changeUrl] = useUrlState();
  const saved = savedQueries.find(({ name }) => name === params.saved);
  const linked = params.sql ?? saved?.sql ?? '';
  const [draft, setDraft] = useState(linked);
  const [drafts, setDrafts] = useState<readonly string[]>([]);
  const linkedAsOf = params.asOf ?? '';
  const [asOf, setAsOf] = useState(linkedAsOf);
  const [copied, setCopied] = useState('');
  const { run, start, cancel } = useQueryRun();

  // A link, a saved query and the Back button all arrive through the address. What was just run is not run again.
  const shown = useRef({ sql: '', asOf: '' });
  const follow = useEffectEvent(showLinked);
  useEffect(() => {
    if (linked !== shown.current.sql || linkedAsOf !== shown.current.asOf) follow();
  }, [linked, linkedAsOf]);

  /** Text that no address holds is set aside, since Back would not bring it back. */
  function replaceText(sql: string) {
    const unsaved = draft.trim() === '' || draft === shown.current.sql ? [] : [draft];
    setDrafts([...new Set([...unsaved, ...drafts])].filter((text) => text !== sql));
    setDraft(sql);
  }

  function showLinked() {
    replaceText(linked);
    shown.current = { sql: linked, asOf: linkedAsOf };
    setAsOf(linkedAsOf);
    void start(linked, linkedAsOf);
  }

  function submit(sql: string) {
    const when = asOf.trim();
    void start(sql, when);
    if (sql === linked && when === linkedAsOf) return;
    shown.current = {
      sql: new URLSearchParams({ sql }).toString().length <= LONGEST_LINKED_SQL ? sql : '',
      asOf: when,
    };
    changeUrl(sql === linked ? { asOf: when } : { ...shown.current, saved: null }, 'push');
  }

  const chart = {
    kind: params.chart ?? saved?.chart?.kind,
    x: params.x ?? saved?.chart?.x,
    y: params.y ?? saved?.chart?.y,
  };
  const isLinked = draft === linked && asOf.trim() === linkedAsOf && linked !== '';

  return (
    <Page
      title={saved?.title ?? 'Query'}
      parent={saved && { label: 'Query', href: '/query' }}
      description={saved?.description ?? 'Read-only SQL over the published tables.'}
      actions={
        // Browsers keep the clipboard from a page that is served over plain HTTP from another machine.
        navigator.clipboard && (
          <Button
            icon={copied === location.href ? Check : Link2}
            disabled={!isLinked}
            onClick={() => navigator.clipboard.writeText(location.href).then(() => setCopied(location.href))}
          >
            {copied === location.href ? 'Link copied' : 'Copy link'}
          </Button>
        )
      }
    >
      <div className="query-layout">
        <div className="stack">
          <Panel>
            <SqlEditor value={draft} tables={tables} onChange={setDraft} onRun={submit} />
            <footer className="panel-footer">
              <span className="query-hint">
                {run.status === 'done' && linked === ''
                  ? 'This query is too long for a link.'
                  : 'Ctrl+Enter or ⌘Enter runs it.'}
              </span>
              <input
                className="field"
                aria-label="As of a run or a time"
                placeholder="As of a run or a time"
                value={asOf}
                onChange={(event) => setAsOf(event.target.value)}
                onKeyDown={(event) => event.key === 'Enter' && submit(draft)}
              />
              {run.status === 'running' && (
                <Button icon={Square} onClick={cancel}>
                  Cancel
                </Button>
              )}
              <Button variant="primary" icon={Play} disabled={draft.trim() === ''} onClick={() => submit(draft)}>
                Run query
              </Button>
            </footer>
          </Panel>
          <QueryOutcome
            run={run}
            fileName={`${saved?.name ?? 'query'}.csv`}
            chart={chart}
            onChart={({ kind, ...axes }) => changeUrl(kind ? { chart: kind } : axes)}
          />
        </div>
        <QueryLibrary
          tables={tables}
          saved={savedQueries}
          current={saved}
          drafts={drafts}
          onDraft={replaceText}
          onReopen={showLinked}
        />
      </div>
    </Page>
  );
}
