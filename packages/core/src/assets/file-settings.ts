// The settings of a source that reads files.
import type { Columns } from './columns.ts';

export interface FileSettings {
  /** A bad file is then one reject rather than a failed partition. */
  readonly oneRecordPerFile?: boolean;
}

/** Each setting's name, with the names inside it if it has any. A name that is not here is reported as unknown. */
export const FILE_SETTING_NAMES: Readonly<Record<keyof FileSettings, readonly string[] | null>> = {
  oneRecordPerFile: null,
};

/** Those that change what is read from a file. One that is not set must be undefined, so that digests stay the same. */
export function fileDigestParts(_: FileSettings): Record<string, unknown> {
  return {};
}

/** Each with its fix. */
export function fileSettingFaults(_: FileSettings & { readonly columns: Columns }): string[] {
  return [];
}
