import { FolderLakeStore } from './folder/folder-lake-store.ts';
import { FolderStore } from './folder/folder-store.ts';
import { Trunk } from './lake.ts';
import type { Store, StoreSettings } from './store.ts';
import { isS3Uri, normalizeUri } from './uri.ts';

/** Creates nothing, and sends no request. */
export async function openStore(uri: string, settings: StoreSettings): Promise<Store> {
  const root = normalizeUri(uri, process.cwd());
  if (!isS3Uri(root)) return new FolderStore(root);
  const { S3Store } = await import('./s3/s3-store.ts');
  return new S3Store(root, settings);
}

/** Creates nothing, and sends no request. A lake's requests are always signed: `anonymous` is for input. */
export async function openLake(uri: string, settings: StoreSettings): Promise<Trunk> {
  const root = normalizeUri(uri, process.cwd());
  if (!isS3Uri(root)) return new Trunk(new FolderLakeStore(root));
  const { S3LakeStore } = await import('./s3/s3-lake-store.ts');
  return new Trunk(new S3LakeStore(root, { ...settings, anonymous: false }));
}
