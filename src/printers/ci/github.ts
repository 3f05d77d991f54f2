import { appendFileSync } from 'node:fs';
import { LineSplitter } from '../../model/text/line-splitter.js';
import type { Channel } from '../lines/channel.js';
import { messageWithSignal } from '../messages/failure-report.js';
import { LONGEST_HELD_LINE } from '../lines/labelled-channel.js';
import { escapeLines, titleOfFailure } from '../messages/titles.js';
import { failuresOf, jobSummary, shortened } from './job-summary.js';
import type { CiService } from './service.js';

/** GitHub shows at most this many annotations of each level for a step. */
const MOST_ANNOTATIONS = 10;

/** GitHub obeys `::name::` at the start of a line, and the older `##[name]` anywhere in it. */
const FOLD_COMMAND =
  /(?:^[ \t]*::(end)?group(?: [^\r\n]*?)?::|##\[(end)?group(?: [^\]\r\n]*)?\])/gim;
const RULE = Buffer.from('──').toString('latin1');

export const github: CiService = {
  fold: (title) => ({
    start: `::group::${escapeData(escapeCommands(title))}`,
    end: '::endgroup::',
  }),
  escapeCommands,
  withoutFolds,
  openFold: trackOpenGroup(),
  bareLines: /^\s*::(?:error|warning|notice|debug|add-mask|add-matcher|remove-matcher)(?: |::)/i,

  annotations(report) {
    const failures = failuresOf(report);
    return (['error', 'warning'] as const).flatMap((level) =>
      failures
        .filter(({ allowed }) => allowed === (level === 'warning'))
        .slice(0, MOST_ANNOTATIONS)
        .map(({ failure }) => {
          const title = titleOfFailure(failure);
          const command = failure.commandLine === undefined ? '' : `\n$ ${failure.commandLine}`;
          // The log shows the message without its title.
          const message = shortened(
            escapeLines(`${title} failed: ${messageWithSignal(failure)}${command}`),
          );
          return `::${level} title=${escapeProperty(escapeCommands(title))}::${escapeData(escapeCommands(message))}`;
        }),
    );
  },

  writeJobSummary(report) {
    const file = process.env.GITHUB_STEP_SUMMARY;
    if (file) appendFileSync(file, jobSummary(report));
  },
};

function escapeCommands(text: string): string {
  return text.replaceAll('##[', '## [').replace(/^(\s*):(?=:)/gm, '$1: ');
}

/**
 * Groups don't nest, so a command's own become plain headings. `::stop-commands::` would do that
 * too, but would also stop its annotations, and the `::add-mask::` that hides its secrets.
 */
function withoutFolds(channel: Channel): Channel {
  const splitter = new LineSplitter(LONGEST_HELD_LINE);
  const pass = (lines: Buffer) => {
    if (!lines.includes('::') && !lines.includes('##[')) return channel.write(lines);
    const text = lines.toString('latin1');
    const plain = text.replace(FOLD_COMMAND, (_, end?: string, oldEnd?: string) =>
      (end ?? oldEnd) ? RULE : `${RULE} `,
    );
    return channel.write(Buffer.from(plain, 'latin1'));
  };
  return {
    write: (chunk) => pass(splitter.push(chunk)),
    end() {
      void pass(splitter.flush());
      channel.end();
    },
  };
}

function trackOpenGroup(): CiService['openFold'] {
  let open = false;
  return {
    see(chunk) {
      if (chunk.includes('group::'))
        open = chunk.lastIndexOf('::group::') > chunk.lastIndexOf('::endgroup::');
    },
    close() {
      const line = open ? '::endgroup::' : undefined;
      open = false;
      return line;
    },
  };
}

function escapeData(text: string): string {
  return text.replace(/[%\r\n]/g, encodeURIComponent);
}

function escapeProperty(text: string): string {
  return text.replace(/[%\r\n:,]/g, encodeURIComponent);
}
