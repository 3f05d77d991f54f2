const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const WHOLE = /^(?:\d+(?:\.\d+)? ?(?:ms|s|m|h) ?)+$/;
const PART = /([\d.]+) ?(ms|s|m|h)/g;

/** Node.js fires a timer at once if its delay is longer than this. */
export const MAX_DURATION_MS = 2 ** 31 - 1;

export const DURATION_HINT =
  "Give milliseconds as a number, or a text such as '500ms', '30s', '5m' or '1h30m', up to 24 days.";

/** Returns milliseconds, or `undefined` if the value is not a duration. */
export function parseDuration(value: unknown): number | undefined {
  let ms = typeof value === 'number' ? value : NaN;
  if (typeof value === 'string' && WHOLE.test(value)) {
    ms = 0;
    for (const [, amount, unit] of value.matchAll(PART)) {
      ms += Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
    }
  }
  return ms >= 0 && ms <= MAX_DURATION_MS ? ms : undefined;
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)}ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(1))}s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes}m ${seconds % 60}s`;
  return `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}
