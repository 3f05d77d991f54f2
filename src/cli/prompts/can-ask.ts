import { isatty } from 'node:tty';

/** Whether a person is there to answer. Some CI services give a job a terminal, with nobody at it. */
export function canAsk(): boolean {
  const inCi = !['', '0', 'false'].includes(process.env.CI ?? '');
  return !inCi && isatty(0) && isatty(2);
}
