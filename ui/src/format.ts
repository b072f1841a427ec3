import { formatCount, formatMetric } from '@starloom/core/browser';

/** Stands where a value is unknown. */
export const NONE = '–';

export function formatRows(count: number | null): string {
  return count === null ? NONE : formatCount(count);
}

const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
const decimal = new Intl.NumberFormat('en-US', { maximumFractionDigits: 3 });

/** For an axis, where there is no room to be exact. */
export function formatCompact(value: number): string {
  return compact.format(value);
}

export function formatNumber(value: number): string {
  return decimal.format(value);
}

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

export function formatBytes(bytes: number | null): string {
  if (bytes === null) return NONE;
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  const value = bytes / 1000 ** power;
  return `${value.toFixed(power === 0 || value >= 100 ? 0 : 1)} ${BYTE_UNITS[power]}`;
}

export function formatDuration(durationMs: number | null): string {
  if (durationMs === null) return NONE;
  const ms = Math.max(0, Math.round(durationMs));
  if (ms < 1000) return `${ms} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor((seconds % 3600) / 60)} min`;
}

const RELATIVE_UNITS = [
  { name: 'd', ms: 86_400_000 },
  { name: 'h', ms: 3_600_000 },
  { name: 'min', ms: 60_000 },
];

export function formatRelative(timeMs: number, nowMs: number): string {
  const distanceMs = Math.abs(timeMs - nowMs);
  const unit = RELATIVE_UNITS.find(({ ms }) => distanceMs >= ms);
  // The server's clock may run a little ahead of the browser's.
  if (!unit) return timeMs > nowMs + 5000 ? 'in under a minute' : 'just now';
  const distance = `${Math.floor(distanceMs / unit.ms)} ${unit.name}`;
  return timeMs > nowMs ? `in ${distance}` : `${distance} ago`;
}

/** In the browser's time zone, which it names. */
export function formatInstant(timeMs: number): string {
  return new Date(timeMs).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'long' });
}

export function formatClock(timeMs: number): string {
  const time = new Date(timeMs);
  return `${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, '0')}`;
}

/** `match_rate` reads "Match rate". */
export function formatMetricName(name: string): string {
  return name.replaceAll('_', ' ').replace(/^./, (first) => first.toUpperCase());
}

export function formatMetricOrNone(name: string, value: number | null): string {
  return value === null ? NONE : formatMetric(name, value);
}
