import type { PartitionFile } from '../assets/sink.ts';
import type { Table } from '../assets/table.ts';
import type { PartitionInfo } from '../partitions/partitions.ts';

export interface PublishedPartition {
  readonly partition: PartitionInfo;
  readonly rowCount: number;
  /** Null when the partition has no rows. */
  readonly file: Omit<PartitionFile, 'local'> | null;
}

export interface PublishedLake {
  /** A folder's absolute path, or `s3://bucket/prefix`. */
  readonly uri: string;
  partitions(table: Table): Promise<PublishedPartition[]>;
}

/** What `starloom export NAME` prints. */
export interface ScriptExport {
  readonly name: string;
  script(lake: PublishedLake): Promise<string>;
}
