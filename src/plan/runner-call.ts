/** This is what a line such as `turbo run build --filter=web -- --watch` asks for. */
export interface RunnerCall {
  filters: string[];
  /** The arguments after `--`. */
  args: string[];
  /** These words change only how turbo goes about a run, and we leave them out. */
  leftOut: string[];
}

const WORD = /(?:[^\s'"\\;&|<>$`()#]|'[^']*'|"[^"\\$`]*")+/g;
const LAUNCHER = /^(?:npx|pnpx|bunx|(?:npm|pnpm|yarn) exec|(?:yarn|bun) run|pnpm|yarn|bun)$/;
const TURBO_SWITCHES =
  /^--(?:continue|parallel|force|summarize|remote-only|(?:no-)?(?:color|daemon)|no-cache|no-update-notifier)$/;
const TURBO_SETTINGS =
  /^--(?:concurrency|ui|log-order|log-prefix|output-logs|env-mode|cache|cache-dir)$/;

/** Reads a line that only has turbo or taskrunner run the task `name`. Any other line gives nothing. */
export function runnerCall(line: string, name: string): RunnerCall | undefined {
  const [program, ...words] = wordsOf(line);
  const isTurbo = program === 'turbo';
  if (!isTurbo && program !== 'taskrunner') return undefined;
  const call: RunnerCall = { filters: [], args: [], leftOut: [] };
  const names: string[] = [];
  if (isTurbo && words[0] === 'run') words.shift();
  else if (isTurbo && words[0] === 'watch') call.leftOut.push(...words.splice(0, 1));

  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, flag = word, joined] = /^(--?[\w-]+)=(.*)$/s.exec(word) ?? [];
    if (word === '--') call.args = words.splice(0);
    else if (!word.startsWith('-')) names.push(word);
    else if (flag === '--filter' || flag === '-F') call.filters.push(joined ?? words.shift() ?? '');
    else if (isTurbo && TURBO_SWITCHES.test(flag)) call.leftOut.push(word);
    else if (isTurbo && TURBO_SETTINGS.test(flag)) {
      call.leftOut.push(word, ...words.splice(0, joined === undefined ? 1 : 0));
    } else if (isTurbo || (word !== '-r' && word !== '--recursive')) return undefined;
  }
  return names.length === 1 && names[0] === name ? call : undefined;
}

export function mentionsTurbo(line: string): boolean {
  return /(?:^|[\s;&|(])turbo\s+(?:run|watch|(?!gen|prune|log|link|daemon|ls|query|bound)\w)/.test(
    line,
  );
}

/** Splits a single command into words. A line that needs a shell for more than quotes has none. */
function wordsOf(line: string): string[] {
  if (/[^ \t]/.test(line.trim().replace(WORD, ''))) return [];
  const words = (line.match(WORD) ?? []).map((word) =>
    word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'),
  );
  const count = [2, 1].find((n) => LAUNCHER.test(words.slice(0, n).join(' ')));
  return words.slice(count ?? 0);
}
