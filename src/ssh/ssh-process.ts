import type { Readable } from 'node:stream';
import { localMachine } from '../process/local-machine.js';
import type { Child, Launch } from '../process/machine.js';

const KEPT_CHARACTERS = 64 * 1024;

/** Starts one of ssh's own processes, by default out of the terminal's reach. */
export function launchSsh(command: readonly string[], choices: Partial<Launch> = {}): Child {
  const child = localMachine.launch({ ...pipedLaunch(command), session: 'own', ...choices });
  // A write to an ssh that has ended fails, and its exit tells why.
  child.stdin?.on('error', () => {});
  return child;
}

export function releaseSsh(child: Child): void {
  for (const stream of [child.stdin, child.stdout, child.stderr]) stream?.destroy();
  child.release();
}

export function pipedLaunch(command: readonly string[]): Launch {
  return {
    command,
    args: [],
    shell: undefined,
    cwd: undefined,
    env: {},
    extendEnv: true,
    stdin: 'pipe',
    stdout: 'pipe',
    stderr: 'pipe',
    pty: false,
    windowsHide: true,
    killTimeoutMs: 1000,
  };
}

/** Runs an ssh that only answers a question. Throws its complaint if it fails. */
export async function askSsh(args: readonly string[], signal?: AbortSignal): Promise<string> {
  signal?.throwIfAborted();
  const child = launchSsh(['ssh', ...args], { stdin: 'ignore' });
  const stop = () => void child.stop('SIGTERM');
  signal?.addEventListener('abort', stop);
  const [stdout, stderr] = [keepText(child.stdout), keepText(child.stderr)];
  const exit = await child.exit;
  await Promise.all([stdout.ended(), stderr.ended()]);
  signal?.removeEventListener('abort', stop);
  releaseSsh(child);
  signal?.throwIfAborted();
  if (exit.notStarted) throw new Error(`ssh can't be started (${exit.fault}). Install OpenSSH.`);
  if (exit.exitCode !== 0) throw new Error(stderr.text() || `ssh exited with ${exit.exitCode}`);
  return stdout.text();
}

export interface KeptText {
  text(): string;
  clear(): void;
  /** Waits for the stream's end, but not for long: a helper of ssh's may be holding it open. */
  ended(): Promise<unknown>;
}

/** Keeps the end of what a stream says. */
export function keepText(stream: Readable | undefined): KeptText {
  let text = '';
  const closed = new Promise((resolve) => stream?.once('close', resolve) ?? resolve(undefined));
  stream?.setEncoding('utf8').on('data', (more: string) => {
    text = (text + more).slice(-KEPT_CHARACTERS);
  });
  return {
    text: () => text.replaceAll('\r', '').trim(),
    clear: () => (text = ''),
    ended: () => within(1000, closed),
  };
}

/** What the promise gives, or `undefined` if it takes longer. */
export async function within<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    // After a stall timers run before I/O does, so what has already arrived gets its turn first.
    timer = setTimeout(() => setImmediate(resolve, undefined), Math.min(ms, 2 ** 31 - 1));
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}
