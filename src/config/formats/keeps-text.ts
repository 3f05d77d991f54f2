/**
 * Decides, from the keys that lead to a number, whether to keep it as text. It is asked only about
 * numbers that would lose their spelling, such as 1.10 or 007. Positions in lists are left out.
 */
export type KeepsText = (keys: readonly string[]) => boolean;

/** A key under `env` is a variable, unless "env" names a task, a parameter or data to send. */
export function isVariable(keys: readonly string[]): boolean {
  if (keys.at(-2) !== 'env') return false;
  const owner = keys.slice(0, -2).filter((key) => key !== '<<');
  return owner.length !== 1 && !owner.slice(2).some((key) => key === 'params' || key === 'http');
}
