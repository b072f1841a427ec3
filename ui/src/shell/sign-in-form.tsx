import { type ReactNode, useState } from 'react';
import { Banner } from '../base/banner.tsx';
import { Button } from '../base/button.tsx';
import { DocumentTitle } from '../base/document-title.tsx';
import { Logo } from './logo.tsx';

export function SignInPanel({ children }: { readonly children: ReactNode }) {
  return (
    <main className="sign-in">
      <DocumentTitle title="Sign in" />
      <div className="panel stack">
        <Logo />
        <h1>Sign in to Starloom</h1>
        {children}
      </div>
    </main>
  );
}

interface WayProps {
  readonly busy: boolean;
  readonly error: string | undefined;
}

interface ProviderProps extends WayProps {
  readonly provider: string;
  readonly onSubmit: () => void;
}

export function ProviderSignIn({ provider, busy, error, onSubmit }: ProviderProps) {
  return (
    <>
      {error && (
        <Banner tone="danger" title="You are not signed in">
          {error}
        </Banner>
      )}
      <Button variant="primary" busy={busy} onClick={onSubmit}>
        <span className="truncate">Sign in with {provider}</span>
      </Button>
    </>
  );
}

interface TokenProps extends WayProps {
  readonly isOnlyWay: boolean;
  readonly onSubmit: (token: string) => void;
}

export function TokenSignIn({ isOnlyWay, busy, error, onSubmit }: TokenProps) {
  const [token, setToken] = useState('');
  const form = (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit(token.trim());
      }}
    >
      <label className="labelled">
        Access token
        <input
          className="field"
          type="password"
          autoComplete="current-password"
          required
          value={token}
          onChange={(event) => setToken(event.target.value)}
        />
      </label>
      {error && <Banner tone="danger" title={error} />}
      <Button type="submit" variant={isOnlyWay ? 'primary' : 'secondary'} busy={busy}>
        Sign in
      </Button>
      <p className="muted">
        Ask whoever runs this server for its <code>STARLOOM_TOKEN</code>, or for <code>STARLOOM_VIEWER_TOKEN</code> to
        look without changing anything.
      </p>
    </form>
  );
  if (isOnlyWay) return form;
  return (
    <details>
      <summary className="muted">Use a token</summary>
      {form}
    </details>
  );
}
