import { openAsBlob } from 'node:fs';
import { basename, extname } from 'node:path';
import { keyMatcher, type Paged, visible } from '@starloom/core';
import type { ArtifactFile } from '@starloom/ui';
import { type Context, Hono } from 'hono';
import * as z from 'zod';
import type { WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { pageParameters, readQuery, textParameter } from '../parse.ts';
import { namedRows, versionOf } from './lookups.ts';

/** An SVG runs no script inside an `img`, and opened by itself it is a download like the rest. */
const IMAGE_TYPES = new Map([
  ['.png', 'image/png'],
  ['.jpg', 'image/jpeg'],
  ['.jpeg', 'image/jpeg'],
  ['.gif', 'image/gif'],
  ['.webp', 'image/webp'],
  ['.svg', 'image/svg+xml'],
]);

const imageType = (path: string) => IMAGE_TYPES.get(extname(path).toLowerCase());
const versionQuery = z.strictObject({ partition: textParameter.optional(), asOf: textParameter.optional() });

/** The latest partition first. A request can only pick among the files that a commit names. */
async function filesOf(c: Context<WebEnv>, { partition, asOf }: z.infer<typeof versionQuery>) {
  const { asset, lake } = await namedRows(c);
  const manifests = visible(await versionOf(c, lake, asset.name, asOf));
  const files = manifests
    .filter(keyMatcher(partition ?? null, manifests))
    .reverse()
    .flatMap((manifest) => (manifest.files ?? []).map((file) => ({ ...file, partition: manifest.partition })));
  return { lake, files };
}

export const artifactFileRoutes = new Hono<WebEnv>()
  .get('/ui/assets/:name/files', async (c) => {
    const { offset, limit, ...version } = readQuery(c, versionQuery.extend(pageParameters));
    const { files } = await filesOf(c, version);
    const items = files
      .slice(offset, offset + limit)
      .map(({ partition, path, bytes }) => ({ partition, path, bytes, isImage: imageType(path) !== undefined }));
    return c.json({ items, total: files.length } satisfies Paged<ArtifactFile>);
  })
  .get('/ui/assets/:name/file', async (c) => {
    const { path, ...version } = readQuery(c, versionQuery.extend({ path: textParameter }));
    const { lake, files } = await filesOf(c, version);
    const file = files.find((one) => one.path === path && one.partition === (version.partition ?? one.partition));
    if (!file) throw new RequestError(404, `The artifact has no file "${path}". Its Files tab lists them.`);
    const [local = ''] = await lake.localPaths([file], c.req.raw.signal);
    const bytes = await openAsBlob(local).catch(() => {
      throw new RequestError(404, `${path} is missing from the lake. Build it again with \`starloom run\`.`);
    });
    // Never a page or a script of this site, which could act for whoever is signed in.
    const name = encodeURIComponent(basename(path)).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
    return c.body(bytes.stream(), 200, {
      'Content-Type': imageType(path) ?? 'application/octet-stream',
      'Content-Disposition': `attachment; filename*=UTF-8''${name}`,
      'Content-Length': String(bytes.size),
    });
  });
