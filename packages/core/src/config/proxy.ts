import { StarloomError } from '../common/errors.ts';

type Environment = Readonly<Record<string, string | undefined>>;

/** As curl reads an entry of NO_PROXY: a name also covers the hosts below it. It may have a port. */
function covers(entry: string, { hostname, port }: URL): boolean {
  const [, name = entry, onlyPort] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  const bare = (host: string) => host.replace(/^\*?\.|[[\]]/g, '');
  const isHost = bare(hostname) === bare(name) || hostname.endsWith(`.${bare(name)}`);
  return entry === '*' || (isHost && (onlyPort === undefined || onlyPort === (port || '443')));
}

/** The proxy that HTTPS_PROXY and NO_PROXY choose for a URL, or null to connect directly. Plain HTTP is always direct. */
export function proxyFor(url: URL, env: Environment): URL | null {
  const given = env.https_proxy || env.HTTPS_PROXY;
  const exempt = (env.no_proxy || env.NO_PROXY || '')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  if (!given || url.protocol !== 'https:' || exempt.some((entry) => covers(entry, url))) return null;
  const proxy = URL.parse(given.includes('://') ? given : `http://${given}`);
  if (proxy?.protocol === 'http:' || proxy?.protocol === 'https:') return proxy;
  // Its text is not repeated, since it may hold a password.
  throw new StarloomError('usage', 'HTTPS_PROXY is not the address of an HTTP proxy. Write it as http://host:port.');
}
