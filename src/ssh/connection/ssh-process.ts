import type { Readable } from 'node:stream';
import { localMachine } from '../../process/local-machine.js';
import type { Child, Launch } from '../../process/machine.js';
import { launchOf } from '../../process/spawn/launch-of.js';
import { streamOf } from '../../process/spawn/real-pipes.js';
import { within } from '../../process/time.js';

const KEPT_CHARACTERS = 64 * 1024;

export interface SshProcess extends Child {
  readonly stdout?: Readable;
  readonly stderr?: Readable;
}

/** Starts an ssh process, by default in its own session, which Ctrl-C doesn't reach. */
export function launchSsh(command: readonly string[], choices: Partial<Launch> = {}): SshProcess {
  const child = localMachine.launch({ ...pipedLaunch(command), session: 'own', ...choices });
  // A write to an ssh that has ended fails, and its exit tells why.
  child.stdin?.on('error', () => {});
  return { ...child, stdout: streamOf(child.stdout), stderr: streamOf(child.stderr) };
}

export function releaseSsh(child: SshProcess): void {
  for (const stream of [child.stdin, child.stdout, child.stderr]) stream?.destroy();
  child.release();
}

export function pipedLaunch(command: readonly string[]): Launch {
  return launchOf(command, { killTimeout: 1000 }, 'pipe');
}

/** Runs a short ssh command and returns its stdout. If ssh fails, this throws its stderr. */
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

/** Keeps the last part of a stream's text. */
export function keepText(stream: Readable | undefined) {
  let text = '';
  const closed = new Promise((resolve) => stream?.once('close', resolve) ?? resolve(undefined));
  stream?.setEncoding('utf8').on('data', (more: string) => {
    text = (text + more).slice(-KEPT_CHARACTERS);
  });
  return {
    text: () => text.replaceAll('\r', '').trim(),
    clear: () => (text = ''),
    /** Waits briefly for the stream's end, because a program that ssh started may hold it open. */
    ended: () => within(1000, closed),
  };
}
