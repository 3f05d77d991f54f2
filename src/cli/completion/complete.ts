import { divertPrinting } from '../../process/output/divert-printing.js';
import type { ProjectLoader } from '../project-loader.js';
import { truncate, oneLine } from '../terminal-text.js';
import { type Candidate, candidatesFor } from './candidates.js';
import { escapeForBash, splitLine } from './typed-line.js';

const LONGEST_DESCRIPTION = 60;

/** Answers the request that a completion script has put in the environment. An error gives ''. */
export async function complete(loader: ProjectLoader): Promise<string> {
  const { TASKRUNNER_COMPLETE: request = '', TASKRUNNER_COMPLETE_WORD: replaced = '' } =
    process.env;
  // A config may start the runner itself, and whatever it prints is no part of the reply.
  delete process.env.TASKRUNNER_COMPLETE;
  const restorePrinting = divertPrinting(() => true);
  try {
    const [, shell, line = ''] = /^(\w+):(.*)$/s.exec(request) ?? [];
    const { words } = splitLine(line);
    const found = await candidatesFor(words.slice(1, -1), words.at(-1) ?? '', loader);
    if (typeof found === 'string') return `${found}\n`;
    const showable = found.filter(({ word }) => word === oneLine(word));
    const lines =
      shell === 'bash'
        ? bashLines(showable, line, replaced)
        : showable.map((candidate) => describedLine(candidate, shell));
    return `${['words', ...lines].join('\n')}\n`;
  } catch {
    return '';
  } finally {
    restorePrinting();
  }
}

/** Bash inserts a reply unescaped, and replaces only the text after a `:`, `=` or open quote. */
function bashLines(candidates: readonly Candidate[], line: string, replaced: string): string[] {
  const current = splitLine(line).words.at(-1) ?? '';
  const kept = splitLine(line.slice(0, line.length - replaced.length));
  const keptLength = kept.words.at(-1)?.length;
  return candidates
    .filter(({ word }) => word.startsWith(current))
    .map(({ word }) => escapeForBash(word.slice(keptLength), kept.openQuote));
}

function describedLine({ word, description }: Candidate, shell: string | undefined): string {
  const parts = description ? [word, truncate(oneLine(description), LONGEST_DESCRIPTION)] : [word];
  if (shell !== 'zsh') return parts.join('\t');
  return parts.map((part) => part.replace(/[\\:]/g, '\\$&')).join(':');
}
