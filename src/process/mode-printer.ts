import type { OutputMode, StreamName } from '../model/command.js';
import type { Sink } from './engine-options.js';
import { ownStream } from './own-streams.js';
import { Spool } from './spool.js';
import { Tail } from './tail.js';

/** How a command that belongs to no run prints. */
export interface ModePrinter {
  sink: Sink;
  finish(succeeded: boolean): Promise<void>;
}

export const printLive: Sink = (stream, chunk) => ownStream(stream).write(chunk);

export function modePrinter(mode: OutputMode, maxLines: Record<StreamName, number>): ModePrinter {
  if (mode === 'grouped') return grouped();
  if (mode === 'on-error') return onError(maxLines);
  return { sink: mode === 'live' ? printLive : () => {}, finish: async () => {} };
}

function onError(maxLines: Record<StreamName, number>): ModePrinter {
  const tails = { stdout: new Tail(maxLines.stdout), stderr: new Tail(maxLines.stderr) };
  return {
    sink: (stream, chunk) => tails[stream].push(chunk),
    async finish(succeeded) {
      if (succeeded) return;
      const kept = (['stdout', 'stderr'] as const).map((name) => ({ name, ...tails[name].read() }));
      if (kept.some(({ truncated }) => truncated)) {
        await ownStream('stderr').write('(earlier output left out)\n');
      }
      const pieces = kept.flatMap(({ name, pieces }) =>
        pieces.map((piece) => ({ name, ...piece })),
      );
      for (const { name, chunk } of pieces.sort((a, b) => a.arrival - b.arrival)) {
        await printLive(name, chunk);
      }
    },
  };
}

let groupsPrinted: Promise<void> = Promise.resolve();

function grouped(): ModePrinter {
  const spool = new Spool(Infinity);
  const stretches: { stream: StreamName; bytes: number }[] = [];
  const print = async () => {
    let rest: Buffer | undefined;
    for (const { stream, bytes } of stretches) {
      for (let left = bytes; left > 0 && (rest = rest?.length ? rest : spool.shift());) {
        const chunk = rest.subarray(0, left);
        rest = rest.subarray(chunk.length);
        left -= chunk.length;
        await printLive(stream, chunk);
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
    finish: () => (groupsPrinted = groupsPrinted.then(print)),
  };
}
