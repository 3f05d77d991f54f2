// This is the only file that uses node-pty's private fields. Its public interface gives no notice
// before it closes the terminal, and both the last output and safe typing depend on that moment.
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import type { Readable } from 'node:stream';
import type { IPty } from 'node-pty';
import { codeOf } from '../../model/errors.js';
import { platform } from '../platform/index.js';
import { sharedListener } from '../shared-listener.js';
import { isRunning } from '../stop/process-table.js';
import type { Keyboard } from './pty-input.js';

interface PosixPty extends IPty {
  fd: number;
  ptsName: string;
  _socket: Readable;
}

/** This many reads empty a full terminal, so anything beyond them comes from a daemon. */
const LAST_READS = 256;
const FULL_QUEUE_MS = 10;

const onChildEnd = sharedListener('SIGCHLD');

/** node-pty's `write` runs on another thread, so it may hit a descriptor that has been reused. */
export function keyboardOf(pty: IPty): Keyboard {
  if (!platform.hasPtyDevices) return (keys) => Promise.resolve(pty.write(keys));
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

/**
 * node-pty closes the terminal at the first sign of a hang-up, or 200 ms after the exit, with
 * output still unread. So we hold the child's side open until the exit, and empty it at the close.
 */
export function keepLastOutput(terminal: IPty, output: Readable): () => void {
  if (!platform.hasPtyDevices) return () => {};
  const pty = terminal as PosixPty;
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
  const release = () => {
    if (held !== undefined) closeSync(held);
    held = undefined;
    stopListening();
  };
  const releaseIfEnded = () => {
    if (!isRunning(pty.pid)) release();
  };
  const stopListening = onChildEnd(releaseIfEnded);
  releaseIfEnded();
  return release;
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
    // EIO or EAGAIN means that the terminal is empty.
  }
}
