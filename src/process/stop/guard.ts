import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../own-files.js';
import { platform } from '../platform/index.js';
import { GUARD_NAME } from '../platform/process-entry.js';
import { startProcess } from '../spawn/execa.js';
import { hasTerminal } from '../terminal/terminal-state.js';
import { twoPolls } from '../time.js';

const REAPER = join(PACKAGE_ROOT, 'dist', 'bundle', 'reaper.cjs');
const ANSWER_TIMEOUT_MS = 2000;

/** A tree's id is this prefix and a number. The shell reads slowly, so it gets only the numbers. */
export const TREE_PREFIX = `${process.pid}-${Math.random().toString(36).slice(2, 8)}-`;

/** The script keeps a list of words: `+word` adds, `-word` removes, `?` prints the signal count. */
const SCRIPT = `
trap 'signals=$((signals + 1)) woken=1' INT TERM HUP QUIT
trap '' TSTP PIPE
signals=0 live=' '
while woken=; IFS= read -r line || [ -n "$woken" ]; do
  word=\${line#?}
  case $line in
    +*) live="$live$word " ;;
    -*) live="\${live%% $word *} \${live#* $word }" ;;
    '?') echo $signals ;;
  esac
done
[ "$live" = ' ' ] || exec "$@" $live
`;

/**
 * The guard is one small shell beside the runner. It has three uses:
 * - If the runner is killed, its stdin closes and it starts the reaper on the trees it was told of.
 * - It shares the runner's process group at a terminal, and so knows whether a signal came to the
 *   whole group. Node.js doesn't say who sent one.
 * - An outer runner recognises a nested runner by its guard.
 */
class Guard {
  readonly #words = new Set<string>();
  #shell: ChildProcess | undefined;
  #pendingAnswers: ((signalled: boolean) => void)[] = [];
  #signalsSeen = 0;
  #unsent = '';

  /** Waking the shell costs more than a short command, so only urgent words are sent at once. */
  add(word: string, urgent = false): void {
    this.start();
    this.#words.add(word);
    this.#send(`+${word}\n`);
    if (urgent) this.#flush();
  }

  remove(word: string): void {
    if (this.#words.delete(word)) this.#send(`-${word}\n`);
  }

  /** Tells whether our process group has had a signal since the last call. */
  groupWasSignalled(): Promise<boolean> {
    const shell = this.#shell;
    // A Windows console sends Ctrl-C to all of its processes.
    if (!shell) return Promise.resolve(!platform.hasJobControl);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ANSWER_TIMEOUT_MS, false);
      this.#pendingAnswers.push((signalled) => {
        clearTimeout(timer);
        resolve(signalled);
      });
      shell.stdin?.write('?\n');
    });
  }

  /** Returns the guard's pid, which the reaper takes over. */
  start(): number | undefined {
    // On Windows, Node.js puts its children in a job that ends with it.
    if (this.#shell || !platform.hasPosixTools) return this.#shell?.pid;
    const args = ['-c', SCRIPT, GUARD_NAME, process.execPath, REAPER, TREE_PREFIX];
    const options = { cwd: '/', env: {}, detached: !hasTerminal(), stderr: 'ignore' } as const;
    const shell = startProcess('/bin/sh', args, options).child;
    if (shell.pid === undefined) return undefined;
    this.#shell = shell;
    this.#signalsSeen = 0;
    shell.unref();
    // Bun's pipes have no unref().
    for (const stream of [shell.stdin, shell.stdout])
      (stream as Socket).on('error', () => {}).unref?.();
    shell.stdout?.on('data', (answers: Buffer) => this.#answered(answers.toString()));
    shell.on('exit', (_code, signal) => {
      if (this.#shell !== shell) return;
      this.#shell = undefined;
      // A signal that killed the shell came before its traps were set.
      for (const answer of this.#pendingAnswers.splice(0))
        answer(signal !== null && signal !== 'SIGKILL');
      if (signal && this.#words.size > 0) this.start();
    });
    this.#unsent = [...this.#words].map((word) => `+${word}\n`).join('');
    this.#flush();
    return shell.pid;
  }

  dismiss(): void {
    this.#shell?.kill('SIGKILL');
    this.#shell = undefined;
    for (const answer of this.#pendingAnswers.splice(0)) answer(false);
  }

  #send(line: string): void {
    if (this.#unsent === '') void twoPolls().then(() => this.#flush());
    this.#unsent += line;
  }

  #flush(): void {
    if (this.#unsent !== '') this.#shell?.stdin?.write(this.#unsent);
    this.#unsent = '';
  }

  #answered(answers: string): void {
    for (const count of answers.trim().split('\n').map(Number)) {
      this.#pendingAnswers.shift()?.(count > this.#signalsSeen);
      this.#signalsSeen = count;
    }
  }
}

export const guard = new Guard();
