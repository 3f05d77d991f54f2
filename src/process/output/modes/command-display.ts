import type { StreamName } from '../../../model/command.js';
import type { Sink } from '../../engine-options.js';
import { ownStream } from '../own-streams.js';
import type { Display } from './output.js';

export const ORIGINS = { stdout: { stream: 'stdout' }, stderr: { stream: 'stderr' } } as const;
export type CommandOrigin = (typeof ORIGINS)[StreamName];

/** Groups take turns, so that two commands that end together don't mix their output. */
let groupsPrinted: Promise<void> = Promise.resolve();

/** Shows a command's output as it is, with no labels or headings. */
export function commandDisplay(
  maxLines: Record<StreamName, number>,
  print: Sink = (stream, chunk) => ownStream(stream).write(chunk),
): Display<CommandOrigin> {
  return {
    maxLines,
    print: ({ from, chunk }) => print(from.stream, chunk),
    async printLastLines({ pieces, truncated }) {
      if (truncated) await print('stderr', Buffer.from('(earlier output left out)\n'));
      for (const { from, chunk } of pieces) await print(from, chunk);
    },
    printGroup: (pieces) =>
      (groupsPrinted = groupsPrinted.then(async () => {
        for (const { from, chunk } of pieces) await print(from.stream, chunk);
      })),
  };
}
