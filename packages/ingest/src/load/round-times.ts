import { type RawValue, ROUND_MICROS } from '@starloom/core';

const RUN_LENGTH = 10;
const MICROS_AN_HOUR = 3_600_000_000;

/**
 * Spots 1541110000000: a time that a spreadsheet rounded and another tool then wrote out in full.
 * One such time is chance; a run of them is not.
 */
export class RoundTimes {
  private lastOrdinal = 0;
  private firstMicros = 0;
  private length = 0;

  completesRun(field: RawValue, micros: number, ordinal: number, isCsv: boolean): boolean {
    // Times that are cut to the hour or the day on purpose are round too, now and then.
    if (micros % ROUND_MICROS !== 0 || micros % MICROS_AN_HOUR === 0 || /[-:/]/.test(field.text)) return false;
    if (ordinal !== this.lastOrdinal + 1 || this.length === 0) {
      this.length = 0;
      this.firstMicros = micros;
    }
    this.lastOrdinal = ordinal;
    // JSON integers that all agree may really be one instant.
    return ++this.length >= RUN_LENGTH && (isCsv || field.text.includes('.') || micros !== this.firstMicros);
  }
}
