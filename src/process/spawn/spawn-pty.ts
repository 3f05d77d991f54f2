import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import { Readable } from 'node:stream';
import type * as NodePty from 'node-pty';
import { codeOf, messageOf } from '../../model/errors.js';
import type { Exit } from '../machine.js';
import { platform } from '../platform/index.js';
import { isRunning } from '../stop/process-table.js';
import { connectPtyInput, type Keyboard, untypableInput } from './pty-input.js';
import { sharedListener } from '../shared-listener.js';
import { signalNumbered } from '../signals.js';
import { neverSpawned, type Spawned, type SpawnRequest } from './spawned.js';
import { findStartFault, notStarted } from './start-fault.js';
import { terminalSize } from '../terminal/terminal-state.js';

/** What node-pty's POSIX terminal has beyond its published type. */
interface PosixPty extends NodePty.IPty {
  fd: number;
  ptsName: string;
  _socket: Readable;
}

/** More than a terminal can hold, so the rest is a daemon's. */
const LAST_READS = 256;

const FULL_QUEUE_MS = 10;

const onResize = sharedListener('SIGWINCH');
const onChildEnd = sharedListener('SIGCHLD');

export function spawnPty({ launch, invocation, cwd, env }: SpawnRequest): Spawned {
  const nodePty = loadNodePty();
  if (!('spawn' in nodePty)) return neverSpawned(nodePty);
  // node-pty reports a failed exec only as exit code 1.
  const fault =
    untypableInput(launch.stdin) ??
    (platform.posix ? findStartFault(invocation, cwd, env.PATH) : undefined);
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
  const undo = [input.disconnect, onResize(() => resize(pty))];
  if (platform.posix) undo.push(keepLastOutput(pty as PosixPty, stdout));

  const exit = new Promise<Exit>((resolve) => {
    pty.onExit(({ exitCode, signal: number }) => {
      for (const step of undo) step();
      stdout.push(null);

      resolve(number ? { exitCode: 128 + number, signal: signalNumbered(number) } : { exitCode });
    });
  });
  return { pid: pty.pid, inOwnSession: platform.posix, stdin: input.stdin, stdout, exit };
}

function loadNodePty(): typeof NodePty | Exit {
  try {
    const { createRequire } = process.getBuiltinModule('node:module');
    return createRequire(import.meta.filename)('node-pty') as typeof NodePty;
  } catch (error) {
    return notStarted(
      '`pty` needs the package node-pty. Install Python, make and a C++ compiler, then run ' +
        `\`npm install node-pty\` and allow its install script (${messageOf(error).split('\n')[0]})`,
    );
  }
}

/** node-pty writes from another thread, and so may write to a descriptor that has been reused. */
function keyboardOf(pty: NodePty.IPty): Keyboard {
  if (!platform.posix) return (keys) => Promise.resolve(pty.write(keys));
  const { fd, _socket: socket } = pty as PosixPty;
  return async (keys) => {
    for (let at = 0; at < keys.length && !socket.destroyed;) {
      try {
        at += writeSync(fd, keys, at);
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN') return;
        await new Promise((resolve) => setTimeout(resolve, FULL_QUEUE_MS));
      }
    }
  };
}

function resize(pty: NodePty.IPty): void {
  const { columns, rows } = terminalSize();
  try {
    pty.resize(columns, rows);
  } catch {
    // It has just closed.
  }
}

/**
 * node-pty closes the terminal at the first sign of a hang-up, or 200 ms after the exit, with
 * output still unread. So the child's side is held open until the exit, and emptied at the close.
 */
function keepLastOutput(pty: PosixPty, output: Readable): () => void {
  const socket = pty._socket;
  const destroy = socket.destroy.bind(socket);
  socket.destroy = (error) => {
    if (!socket.destroyed) {
      while (socket.read() !== null);
      readToEnd(pty.fd, output);
    }
    return destroy(error);
  };

  let held: number | undefined = openSync(pty.ptsName, constants.O_RDWR | constants.O_NOCTTY);
  const letGo = () => {
    if (held !== undefined) closeSync(held);
    held = undefined;
    stopListening();
  };
  const letGoOnceEnded = () => {
    if (!isRunning(pty.pid)) letGo();
  };
  const stopListening = onChildEnd(letGoOnceEnded);
  letGoOnceEnded();
  return letGo;
}

function readToEnd(fd: number, output: Readable): void {
  try {
    for (let reads = 0; reads < LAST_READS; reads++) {
      const buffer = Buffer.allocUnsafe(4096);
      const length = readSync(fd, buffer);
      if (length === 0) return;
      output.push(buffer.subarray(0, length));
    }
  } catch {
    // EIO or EAGAIN: it is empty.
  }
}
