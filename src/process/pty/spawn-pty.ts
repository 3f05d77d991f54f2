import { Readable } from 'node:stream';
import type { IPty } from 'node-pty';
import { attempt } from '../../model/attempt.js';
import type { Exit } from '../machine.js';
import { platform } from '../platform/index.js';
import { sharedListener } from '../shared-listener.js';
import { signalNumbered } from '../signals.js';
import { neverSpawned, type Spawned, type SpawnRequest } from '../spawn/spawned.js';
import { findStartFault } from '../spawn/start-fault.js';
import { terminalSize } from '../terminal/terminal-state.js';
import { loadNodePty } from './load-node-pty.js';
import { connectPtyInput, untypableInput } from './pty-input.js';
import { keepLastOutput, keyboardOf } from './pty-internals.js';

const onResize = sharedListener('SIGWINCH');

export function spawnPty({ launch, invocation, cwd, env }: SpawnRequest): Spawned {
  const nodePty = loadNodePty();
  if (!('spawn' in nodePty)) return neverSpawned(nodePty);
  // node-pty reports a failed exec only as exit code 1.
  const fault =
    untypableInput(launch.stdin) ??
    (platform.hasPtyDevices ? findStartFault(invocation, cwd, env.PATH) : undefined);
  if (fault) return neverSpawned(fault);

  const args = invocation.verbatim ? invocation.args.join(' ') : invocation.args;
  const name = env.TERM ?? 'xterm-256color';
  const { columns: cols, rows } = terminalSize();
  const pty = nodePty.spawn(invocation.file, args, { cwd, env, name, encoding: null, cols, rows });
  const stdout = new Readable({ read: () => pty.resume() });
  pty.onData((data: string | Buffer) => {
    if (!stdout.push(data)) pty.pause();
  });
  const input = connectPtyInput(keyboardOf(pty), launch);
  const undo = [input.disconnect, onResize(() => resize(pty)), keepLastOutput(pty, stdout)];

  const exit = new Promise<Exit>((resolve) => {
    pty.onExit(({ exitCode, signal: number }) => {
      for (const step of undo) step();
      stdout.push(null);
      resolve(number ? { exitCode: 128 + number, signal: signalNumbered(number) } : { exitCode });
    });
  });
  return { pid: pty.pid, inOwnSession: platform.hasJobControl, stdin: input.stdin, stdout, exit };
}

function resize(pty: IPty): void {
  const { columns, rows } = terminalSize();
  // The terminal may have just closed.
  attempt(() => pty.resize(columns, rows));
}
