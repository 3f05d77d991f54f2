import { basename } from 'node:path';
import type { KeyPath, Mistake } from '../model/errors.js';
import { formatOf } from './formats/format.js';
import { positionAt, readSource } from './formats/source-text.js';
import { spanOf, type Written } from './formats/span.js';

/** The line on which a mistake is written, and the part of it to underline. */
export interface Excerpt {
  /** The mistake's own, or one that it imports. */
  file: string;
  line: number;
  column: number;
  length: number;
  text: string;
}

interface Opened {
  text: string;
  written?: Written;
}

/** An excerpt for each mistake that has one. A file that can't be read or parsed again gives none. */
export async function locateMistakes(
  mistakes: readonly Mistake[],
): Promise<(Excerpt | undefined)[]> {
  const files = new Map<string | undefined, Opened | undefined>();
  for (const { file } of mistakes) {
    if (file === undefined || files.has(file)) continue;
    const hasPaths = mistakes.some((other) => other.file === file && other.path);
    files.set(file, await open(file, hasPaths).catch(() => undefined));
  }
  return mistakes.map((mistake) => {
    const opened = files.get(mistake.file);
    return opened && excerptOf(mistake, opened);
  });
}

async function open(file: string, parses: boolean): Promise<Opened> {
  const text = readSource(file);
  const format = formatOf(file);
  if (!parses) return { text };
  if (format === 'json') {
    return { text, written: (await import('./formats/json-tree.js')).writtenJson(text) };
  }
  if (format === 'yaml' || format === undefined) {
    return { text, written: (await import('./formats/yaml.js')).writtenYaml(text, file) };
  }
  const { writtenCode } = await import('./formats/code-tree.js');
  return { text, written: writtenCode({ file, text }) };
}

function excerptOf(mistake: Mistake, { text, written }: Opened): Excerpt | undefined {
  const { file = '', position, path, inKey = false } = mistake;
  if (position) {
    const line = text.split('\n', position.line)[position.line - 1] ?? '';
    const token = /^(?:"(?:[^"\\]|\\.)*"|'[^']*'|[\p{L}\p{N}_$]+)/u;
    const length = token.exec(line.slice(position.column - 1, position.column + 200))?.[0].length;
    return { file, ...position, length: length ?? 1, text: line };
  }
  if (!path || !written) return undefined;
  const { start, end, source = { file, text } } = spanOf(written, pathInFile(file, path), inKey);
  const { line, column } = positionAt(source.text, start);
  const lineEnd = source.text.indexOf('\n', start);
  const lineText = source.text.slice(start - column + 1, lineEnd < 0 ? undefined : lineEnd);
  return { file: source.file, line, column, length: end - start, text: lineText };
}

function pathInFile(file: string, path: KeyPath): KeyPath {
  return basename(file) === 'package.json' && path[0] !== 'scripts'
    ? ['taskrunner', ...path]
    : path;
}
