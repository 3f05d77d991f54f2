import type { Readable, Writable } from 'node:stream';
import { messageOf } from '../../model/errors.js';
import type { Transfer } from '../../model/step-kinds.js';
import type { Machine } from '../../process/machine.js';
import { streamOf } from '../../process/spawn/real-pipes.js';
import { keepText, pipedLaunch } from '../connection/ssh-process.js';

export interface TransferOptions {
  localCwd: string;
  /** The path is relative to the login folder. */
  remoteCwd?: string;
  signal?: AbortSignal;
  onProgress?: (text: string) => void;
}

/** This is long enough to remove a large, partly written tree. */
const CLEAN_UP_MS = 30_000;

/** Checks a transfer's paths, runs `work`, and names the transfer in any error. */
export async function transferring(
  what: string,
  { from, to }: Transfer,
  signal: AbortSignal | undefined,
  work: () => Promise<void>,
): Promise<void> {
  try {
    for (const [key, path] of Object.entries<unknown>({ from, to })) {
      if (typeof path !== 'string' || path === '' || path.includes('\0')) {
        throw new Error(`"${key}" must be a path`);
      }
    }
    signal?.throwIfAborted();
    await work();
  } catch (error) {
    signal?.throwIfAborted();
    throw new Error(`Can't ${what}: ${messageOf(error)}`, { cause: error });
  }
}

/** Runs the host's half of a transfer while `work` does ours. If either fails, the other is ended. */
export async function withRemoteScript(
  machine: Machine,
  script: string,
  { remoteCwd, signal }: TransferOptions,
  work: (streams: { stdin: Writable; stdout: Readable }) => Promise<void>,
): Promise<void> {
  signal?.throwIfAborted();
  const child = machine.launch({
    ...pipedLaunch(['sh', '-c', script]),
    cwd: remoteCwd,
    env: { TAR_OPTIONS: null, COPYFILE_DISABLE: 1 },
    killTimeoutMs: CLEAN_UP_MS,
  });
  const [stdin, stdout] = [child.stdin, streamOf(child.stdout)];
  if (!stdin || !stdout) throw new Error('the command on the host has no stdin or stdout');
  const stderr = keepText(streamOf(child.stderr));
  let stopped: Promise<void> | undefined;
  const stop = () => void (stopped ??= child.stop('SIGTERM'));
  signal?.addEventListener('abort', stop);

  let hasEnded = false;
  let ownFailure: { error: unknown; isCause: boolean } | undefined;
  const worked = work({ stdin, stdout }).catch((error: unknown) => {
    ownFailure = { error, isCause: !hasEnded && !(error instanceof StreamCutError) };
    stdout.resume();
    if (ownFailure.isCause) stop();
  });
  const { exitCode, fault } = await child.exit;
  hasEnded = true;
  await stopped;
  // All of the output has been passed on by now, but may not have been read.
  await new Promise(setImmediate);
  child.release();
  await Promise.all([worked, stderr.ended()]);
  signal?.removeEventListener('abort', stop);

  signal?.throwIfAborted();
  if (ownFailure?.isCause) throw ownFailure.error;
  if (fault !== undefined) throw new Error(fault);
  if (exitCode !== 0) throw new Error(stderr.text() || `it ended with code ${exitCode}`);
  if (ownFailure) throw ownFailure.error;
}

/** The other half of the transfer ended early, and its own error has the reason. */
export class StreamCutError extends Error {}
