import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { platform } from '../platform/index.js';
import { startProcess } from '../spawn/execa.js';

const held = new Set<Socket>();

/** Goes on reading a pipe that a daemon holds open, without keeping this process alive for it. */
export function leaveToDaemon(stream: Readable): void {
  if (!(stream instanceof Socket) || stream.destroyed) return;
  if (held.size === 0) process.prependListener('exit', handOver);
  held.add(stream.unref());
  stream.once('close', () => {
    held.delete(stream);
    if (held.size === 0) process.off('exit', handOver);
  });
}

/** Without a reader a daemon would die of SIGPIPE, so a `cat` reads its pipe until it ends. */
function handOver(): void {
  if (!platform.hasPosixTools) return;
  for (const stream of held) {
    startProcess('cat', [], { stdio: [stream, 'ignore', 'ignore'], cwd: '/', detached: true });
  }
}
