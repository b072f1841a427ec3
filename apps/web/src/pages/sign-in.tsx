import { ProviderSignIn, SignInPanel, TokenSignIn } from '@starloom/ui';
import { useEffect } from 'react';
import { useAction, useApi } from '../client/api.ts';
import { Loaded } from '../client/loaded.tsx';
import { useUrlState } from '../client/url-state.ts';
import type { SignInFault, SignInWays } from '../server/routes/session.ts';

/** Where the page that was asked for is kept while the browser is at the provider. */
const NEXT_KEY = 'starloom-after-sign-in';

const FAULTS = new Map<string | undefined, string>(
  Object.entries({
    refused:
      'The sign-in was refused, or took too long. Try again. If it fails again, the web server’s output says why.',
    stranger:
      'Your account has no access. Ask whoever runs this server to add you to `STARLOOM_OPERATORS` or `STARLOOM_VIEWERS`.',
    'no-email': 'Your account has no access: the provider gave no verified email for it, and no group that is listed.',
  } satisfies Record<SignInFault, string>),
);

/** A link cannot send someone to another site by way of signing in. */
function destination(next = '/'): string {
  const url = new URL(URL.canParse(next, location.origin) ? next : '/', location.origin);
  return url.origin === location.origin ? url.href : '/';
}

export default function SignInPage() {
  const [{ outcome, next = (outcome && sessionStorage.getItem(NEXT_KEY)) || '/' }] = useUrlState();
  const ways = useApi<SignInWays>('/api/ui/sign-in', {}, { version: null });
  const byToken = useAction('/api/ui/sign-in', () => location.replace(destination(next)));
  const byProvider = useAction<{ url: string }>('/api/ui/sign-in/provider', ({ url }) => {
    sessionStorage.setItem(NEXT_KEY, next);
    location.assign(url);
  });
  useEffect(() => {
    if (outcome === 'done') location.replace(destination(next));
  }, [outcome, next]);
  if (outcome === 'done') return null;

  return (
    <SignInPanel>
      <Loaded query={ways}>
        {({ token, provider }) => (
          <>
            {provider && (
              <ProviderSignIn
                provider={provider}
                busy={byProvider.isPending}
                error={byProvider.error?.message ?? FAULTS.get(outcome)}
                onSubmit={() => byProvider.mutate({})}
              />
            )}
            {token && (
              <TokenSignIn
                isOnlyWay={!provider}
                busy={byToken.isPending}
                error={byToken.error?.message}
                onSubmit={(given) => byToken.mutate({ token: given })}
              />
            )}
          </>
        )}
      </Loaded>
    </SignInPanel>
  );
}
