import { formatCount, plural } from '@starloom/core/browser';
import { Banner, IconButton, Link, Shell, StateIcon, Tag } from '@starloom/ui';
import { LogOut } from 'lucide-react';
import { useRouter } from 'next/router';
import type { ReactNode } from 'react';
import { useAction, useStatus } from './api.ts';
import { LaunchButton } from './launch-button.tsx';
import { SearchButton } from './search-button.tsx';
import { StatusBanners } from './status-banners.tsx';

const SECTIONS = [
  { label: 'Lineage', href: '/', pages: /^\/$/ },
  { label: 'Attention', href: '/attention', pages: /^\/attention/ },
  { label: 'Assets', href: '/assets', pages: /^\/assets/ },
  { label: 'Schema', href: '/schema', pages: /^\/schema/ },
  { label: 'Runs', href: '/runs', pages: /^\/runs/ },
  { label: 'Schedules', href: '/schedules', pages: /^\/schedules/ },
  { label: 'Query', href: '/query', pages: /^\/query/ },
];

/** What surrounds every page but sign-in. */
export function Frame({ children }: { readonly children: ReactNode }) {
  const { pathname } = useRouter();
  const status = useStatus().data;
  const signOut = useAction('/api/ui/sign-out', () => location.assign('/sign-in'));
  const { count = 0, failed = 0 } = status?.attention ?? {};
  const alert = count > 0 && <Tag tone={failed > 0 ? 'danger' : 'warning'}>{formatCount(count)}</Tag>;
  return (
    <Shell
      pipeline={status?.pipeline ?? null}
      sections={SECTIONS.map(({ label, href, pages }) => ({
        label,
        href,
        current: pages.test(pathname),
        badge: href === '/attention' && alert,
      }))}
      status={
        <>
          {status && status.activeRuns > 0 && (
            <Link className="topbar-status" href="/runs?status=active">
              <StateIcon state="running" />
              {plural(status.activeRuns, 'run')} in progress
            </Link>
          )}
          {status?.role === 'viewer' && <Tag>Read-only</Tag>}
          <SearchButton />
        </>
      }
      actions={
        <>
          {status?.signedInAs && (
            <>
              <span className="topbar-user truncate" title={status.signedInAs}>
                {status.signedInAs}
              </span>
              <IconButton icon={LogOut} label="Sign out" busy={signOut.isPending} onClick={() => signOut.mutate({})} />
            </>
          )}
          <LaunchButton variant="primary">Launch run</LaunchButton>
        </>
      }
      banners={
        <>
          {signOut.error && (
            <Banner tone="danger" title="You are still signed in">
              {signOut.error.message}
            </Banner>
          )}
          <StatusBanners />
        </>
      }
    >
      {children}
    </Shell>
  );
}
