/** Splits a command line at the first `--`. What follows it belongs to the tasks' commands. */
export function splitAtDashes(argv: readonly string[]): { before: string[]; args: string[] } {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  return { before: argv.slice(0, end), args: argv.slice(end + 1) };
}

/** Finds the choice of colour for errors and questions that come before the line is parsed. */
export function peekColor(argv: readonly string[]): boolean | undefined {
  const last = splitAtDashes(argv).before.findLast((word) => /^--(?:no-)?color$/.test(word));
  return last === undefined ? undefined : last === '--color';
}
