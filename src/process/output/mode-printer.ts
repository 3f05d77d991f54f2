import type { OutputMode, StreamName } from '../../model/command.js';
import type { Sink } from '../engine-options.js';
import { ownStream } from './own-streams.js';
import { Spool } from './spool.js';
import { Tail } from './tail.js';

/** Holds one command's output back as its own `output` option asks. */
export interface ModePrinter {
  sink: Sink;
  finish(succeeded: boolean): Promise<void>;
}

const printOwn: Sink = (stream, chunk) => ownStream(stream).write(chunk);

export function modePrinter(
  mode: OutputMode,
  maxLines: Record<StreamName, number>,
  print = printOwn,
): ModePrinter {
  if (mode === 'grouped') return grouped(print);
  if (mode === 'on-error') return onError(maxLines, print);
  return { sink: mode === 'live' ? print : () => {}, finish: async () => {} };
}

function onError(maxLines: Record<StreamName, number>, print: Sink): ModePrinter {
  const tails = { stdout: new Tail(maxLines.stdout), stderr: new Tail(maxLines.stderr) };
  return {
    sink: (stream, chunk) => tails[stream].push(chunk),
    async finish(succeeded) {
      if (succeeded) return;
      const kept = (['stdout', 'stderr'] as const).map((name) => ({ name, ...tails[name].read() }));
      if (kept.some(({ truncated }) => truncated)) {
        await print('stderr', Buffer.from('(earlier output left out)\n'));
      }
      const pieces = kept.flatMap(({ name, pieces }) =>
        pieces.map((piece) => ({ name, ...piece })),
      );
      for (const { name, chunk } of pieces.sort((a, b) => a.arrival - b.arrival)) {
        await print(name, chunk);
      }
    },
  };
}

let groupsPrinted: Promise<void> = Promise.resolve();

function grouped(print: Sink): ModePrinter {
  const spool = new Spool(Infinity);
  const stretches: { stream: StreamName; bytes: number }[] = [];
  const printAll = async () => {
    for (const { stream, bytes } of stretches) {
      for (let left = bytes, chunk; left > 0 && (chunk = spool.shift(left));) {
        left -= chunk.length;
        await print(stream, chunk);
      }
    }
  };
  return {
    sink(stream, chunk) {
      const last = stretches.at(-1);
      if (last?.stream === stream) last.bytes += chunk.length;
      else stretches.push({ stream, bytes: chunk.length });
      spool.push(chunk);
    },
    finish: () => (groupsPrinted = groupsPrinted.then(printAll)),
  };
}
