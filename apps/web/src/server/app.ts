import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { secureHeaders } from 'hono/secure-headers';
import { sameSiteOnly, signedInOnly, viewersOnlyRead } from './access/guards.ts';
import type { AccessPolicy } from './access/policy.ts';
import { tokenCheck } from './access/tokens.ts';
import type { Services, WebEnv } from './context.ts';
import { answerError, RequestError } from './errors.ts';
import { Monitor } from './monitor.ts';
import { exportedPages } from './pages.ts';
import { actionRoutes } from './routes/actions.ts';
import { artifactFileRoutes } from './routes/artifact-files.ts';
import { assetDataRoutes } from './routes/asset-data.ts';
import { assetListRoutes } from './routes/asset-list.ts';
import { assetRoutes } from './routes/assets.ts';
import { attentionRoutes } from './routes/attention.ts';
import { hookRoutes } from './routes/hooks.ts';
import { launchRoutes, planRoutes } from './routes/launch.ts';
import { lineageRoutes } from './routes/lineage.ts';
import { queryRoutes } from './routes/query.ts';
import { runRoutes } from './routes/runs.ts';
import { scheduleRoutes } from './routes/schedules.ts';
import { schemaRoutes } from './routes/schema.ts';
import { searchRoutes } from './routes/search.ts';
import { sessionRoutes } from './routes/session.ts';
import { statusRoutes } from './routes/status.ts';
import { versionRoutes } from './routes/versions.ts';

const MAX_BODY_BYTES = 1 << 20;

const headers = (scriptHashes: readonly string[]) =>
  secureHeaders({
    contentSecurityPolicy: {
      defaultSrc: ["'self'"],
      scriptSrc: ["'self'", ...scriptHashes],
      styleSrc: ["'self'", "'unsafe-inline'"],
      imgSrc: ["'self'", 'data:'],
      baseUri: ["'none'"],
      formAction: ["'self'"],
      frameAncestors: ["'none'"],
    },
    xFrameOptions: 'DENY',
    referrerPolicy: 'same-origin',
    // Whether a whole domain is HTTPS-only is for the proxy in front to say.
    strictTransportSecurity: false,
  });

function refuseLargeBody(): never {
  throw new RequestError(413, 'body: It is over 1 MiB.', 'body');
}

/** Order matters: each guard covers everything below it. */
export function createApp(services: Services, policy: AccessPolicy, pagesDirectory: string): Hono<WebEnv> {
  const pages = exportedPages(pagesDirectory);
  const monitor = new Monitor(services.orchestrator);
  const roleOfToken = tokenCheck(policy);
  const app = new Hono<WebEnv>().onError(answerError);
  app.get('/healthz', (c) => c.text('ok\n'));
  app.route('/hooks', hookRoutes(services));

  app.use(
    headers(pages.scriptHashes),
    sameSiteOnly(policy),
    bodyLimit({ maxSize: MAX_BODY_BYTES, onError: refuseLargeBody }),
  );
  app.use((c, next) => {
    c.set('services', services);
    c.set('monitor', monitor);
    c.header('Cache-Control', 'no-store');
    return next();
  });
  app.route('/', pages.open);
  app.route('/', sessionRoutes(policy, roleOfToken));

  // Viewers may use these with any method, since they change nothing.
  app.use(signedInOnly(policy, roleOfToken));
  app.route('/api', statusRoutes(policy));
  app.route('/api', lineageRoutes());
  app.route('/api', attentionRoutes);
  app.route('/api', searchRoutes);
  app.route('/api', schemaRoutes);
  app.route('/api', assetListRoutes);
  app.route('/api', assetRoutes);
  app.route('/api', assetDataRoutes);
  app.route('/api', artifactFileRoutes);
  app.route('/api', versionRoutes);
  app.route('/api', runRoutes);
  app.route('/api', actionRoutes);
  app.route('/api', planRoutes);
  app.route('/api', queryRoutes());

  app.use(viewersOnlyRead);
  app.route('/api', scheduleRoutes);
  app.route('/api', launchRoutes);

  app.all('/api/*', (c) => {
    throw new RequestError(404, `There is no route ${c.req.method} ${c.req.path}.`);
  });
  return app.route('/', pages.guarded);
}
