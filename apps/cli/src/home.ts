import { existsSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type Catalog, openCatalog } from '@starloom/catalog';
import { messageOf, StarloomError } from '@starloom/core';
import type { CommonFlags } from './flags.ts';
import { type Defer, withCleanUp } from './services/clean-up.ts';

export interface Home {
  readonly home: string;
  /** A SQLite file, or a Postgres URL that may hold a password. */
  readonly catalogLocation: string;
}

export function homeOf(flags: Pick<CommonFlags, 'home'>): Home {
  const home = resolve(flags.home);
  return { home, catalogLocation: process.env.STARLOOM_CATALOG || join(home, 'catalog.sqlite') };
}

export function hasSharedCatalog({ catalogLocation }: Home): boolean {
  return catalogLocation.includes('://');
}

export function createHome({ home }: Home): void {
  try {
    mkdirSync(home, { recursive: true });
  } catch (error) {
    throw new StarloomError(
      'usage',
      `The home ${home} cannot be created (${messageOf(error)}). Choose another with --home.`,
    );
  }
}

/** For commands that only look: where there is no catalog yet they get an empty one, and leave nothing behind. */
export function openCatalogToRead(home: Home): Promise<Catalog> {
  return openCatalog(hasSharedCatalog(home) || existsSync(home.catalogLocation) ? home.catalogLocation : ':memory:');
}

export function openCatalogToWrite(home: Home): Promise<Catalog> {
  createHome(home);
  return openCatalog(home.catalogLocation);
}

/** Opens the catalog to read for as long as the work takes. */
export function withCatalog<Result>(
  home: Home,
  work: (catalog: Catalog, defer: Defer) => Promise<Result>,
): Promise<Result> {
  return withCleanUp(async (defer) => {
    const catalog = await openCatalogToRead(home);
    defer(() => catalog.close());
    return work(catalog, defer);
  });
}
