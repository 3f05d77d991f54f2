import type { SyntaxProblem } from './source-text.js';

/**
 * Decides, from the keys that lead to a number, whether to keep it as text. It is asked only about
 * numbers that would lose their spelling, such as 1.10 or 007. Positions in lists are left out.
 */
export type KeepsText = (keys: readonly string[]) => boolean;

/** A long ID in a request would be rounded, and so would name something else. */
export function roundedInRequest(
  keys: readonly string[],
  spelling: string,
  offset: number,
): SyntaxProblem[] {
  const isSent = keys.some((key, index) => key === 'json' && keys[index - 1] === 'http');
  if (!isSent || !/^-?\d{16,}$/.test(spelling)) return [];
  const sent = Number(spelling);
  const [digits = ''] = sent.toExponential().replace('.', '').split('e');
  if (digits.padEnd(spelling.length, '0') === spelling) return [];
  const message = `This number is too long, and would be sent as ${sent}.`;
  const hint = 'Put it in quotes, or give the whole request as text under "body".';
  return [{ offset, message, hint }];
}

/** A key under `env` is a variable, unless "env" names a task, a parameter or data to send. */
export function isVariable(keys: readonly string[]): boolean {
  if (keys.at(-2) !== 'env') return false;
  const owner = keys.slice(0, -2).filter((key) => key !== '<<');
  return owner.length !== 1 && !owner.slice(2).some((key) => key === 'params' || key === 'http');
}
