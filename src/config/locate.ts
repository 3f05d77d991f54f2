import { basename } from 'node:path';
import type { KeyPath, Mistake } from '../model/errors.js';
import { TURBO_FILES } from '../model/project.js';
import { formatOf } from './formats/format.js';
import { positionAt, readSource } from './formats/source-text.js';
import { spanOf, type ValueNode } from './formats/span.js';

/** The line on which a mistake is written, and the part of it to underline. */
export interface Excerpt {
  /** This is the file of the mistake, or a file that it imports. */
  file: string;
  line: number;
  column: number;
  length: number;
  text: string;
}

/** Longer code or YAML takes many seconds to parse again, so its mistakes name only their keys. */
const MAX_PARSED_AGAIN = 1024 * 1024;

interface OpenFile {
  text: string;
  tree?: ValueNode;
}

/** Finds an excerpt for each mistake. There is none if its file can't be read or parsed again. */
export async function locateMistakes(
  mistakes: readonly Mistake[],
): Promise<(Excerpt | undefined)[]> {
  const files = new Map<string | undefined, OpenFile | undefined>();
  for (const { file } of mistakes) {
    if (file === undefined || files.has(file)) continue;
    const hasPaths = mistakes.some((other) => other.file === file && other.path);
    files.set(file, await open(file, hasPaths).catch(() => undefined));
  }
  return mistakes.map((mistake) => {
    const opened = files.get(mistake.file);
    // Such a mistake has its path in the config that turbo's file was converted to.
    if (!mistake.position && TURBO_FILES.includes(basename(mistake.file ?? ''))) return undefined;
    return opened && excerptOf(mistake, opened);
  });
}

async function open(file: string, needsTree: boolean): Promise<OpenFile> {
  const text = readSource(file);
  const format = formatOf(file);
  if (!needsTree) return { text };
  if (format === 'json')
    return { text, tree: (await import('./formats/json-tree.js')).jsonTree(text) };
  if (text.length > MAX_PARSED_AGAIN) return { text };
  if (format !== 'typescript' && format !== 'javascript') {
    return { text, tree: (await import('./formats/yaml.js')).yamlTree(text, file) };
  }
  const { codeTree } = await import('./formats/code-tree.js');
  return { text, tree: codeTree({ file, text }) };
}

function excerptOf(mistake: Mistake, { text, tree }: OpenFile): Excerpt | undefined {
  const { file = '', position, path, inKey = false } = mistake;
  if (position) {
    const line = text.split('\n', position.line)[position.line - 1] ?? '';
    const token = /^(?:"(?:[^"\\]|\\.)*"|'[^']*'|[\p{L}\p{N}_$]+)/u;
    const length = token.exec(line.slice(position.column - 1, position.column + 200))?.[0].length;
    return { file, ...position, length: length ?? 1, text: line };
  }
  if (!path || !tree) return undefined;
  const { start, end, source = { file, text } } = spanOf(tree, pathInFile(file, path), inKey);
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
