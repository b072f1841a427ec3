/** Why a value cannot be read. The reason continues "field value …". */
export class BadValue {
  constructor(
    readonly reason: string,
    /** Given when the whole file is ambiguous, and not this record alone: how to mend it. */
    readonly fix?: string,
  ) {}
}

export const ROUNDED = new BadValue(
  'has been rounded, as spreadsheets do to long numbers, so its last digits are lost',
  'Export the file again from its origin, with every digit.',
);
