import { isatty } from 'node:tty';

/** Tells whether a user is there to answer. Some CI services give a job an unattended terminal. */
export function canAsk(): boolean {
  const inCi = !['', '0', 'false'].includes(process.env.CI ?? '');
  return !inCi && isatty(0) && isatty(2);
}
