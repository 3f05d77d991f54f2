import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findNodeAtLocation, parseTree, stripComments } from 'jsonc-parser';
import { parseJson, refuseDuplicateKeys } from '../config/formats/json.js';
import { positionAt, readSource } from '../config/formats/source-text.js';
import { ConfigError, type KeyPath, type Mistake, UsageError } from '../model/errors.js';
import { TURBO_FILES } from '../model/project.js';
import { ConfigPath } from '../model/shape/config-path.js';
import { read } from '../model/shape/shape.js';
import { type TurboJson, turboJson } from './turbo-shape.js';

export interface TurboFile {
  file: string;
  text: string;
  json: TurboJson;
  /** These keys are not part of any version of turbo.json that we know. */
  unknown: readonly { path: KeyPath; hint?: string }[];
}

export function turboFileIn(folder: string): string | undefined {
  const [file, second] = TURBO_FILES.map((name) => join(folder, name)).filter(existsSync);
  if (second === undefined) return file;
  throw new UsageError(`${folder} has both turbo.json and turbo.jsonc.`, 'Remove one of them.');
}

export async function readTurboFile(file: string): Promise<TurboFile> {
  const text = readSource(file);
  const plain = asPlainJson(text);
  const raw = await parseJson(plain, file);
  // "//" is turbo's key for a comment, and may be given many times.
  for (const key of ['tasks', 'pipeline']) await refuseDuplicateKeys(plain, file, raw, key);

  const top = ConfigPath.top(file);
  const json = read(turboJson, raw, top);
  const isUnknownKey = ({ inKey, message }: Mistake) => inKey && message.startsWith('Unknown key');
  const { mistakes } = top.findings;
  const wrong = mistakes.filter((mistake) => !isUnknownKey(mistake));
  if (!json || wrong.length > 0) throw mistakesIn({ file, text }, wrong);
  const unknown = mistakes.map(({ path = [], hint }) => ({
    path,
    hint: hint?.startsWith('Did you mean') ? hint : undefined,
  }));
  return { file, text, json, unknown };
}

/** Adds the lines and columns, because the usual search for them can't read comments. */
export function mistakesIn(
  { file, text }: Pick<TurboFile, 'file' | 'text'>,
  mistakes: readonly Mistake[],
): ConfigError {
  const tree = parseTree(text);
  return new ConfigError(
    mistakes.map((mistake) => {
      const node = tree && findNodeAtLocation(tree, [...(mistake.path ?? [])]);
      const offset = (mistake.inKey ? node?.parent : node)?.offset ?? 0;
      return { ...mistake, file, position: positionAt(text, offset) };
    }),
  );
}

/** Puts spaces in place of comments and trailing commas, so that every position stays. */
function asPlainJson(text: string): string {
  return stripComments(text, ' ').replace(/("(?:[^"\\\n]|\\.)*"?)|,(?=\s*[\]}])/g, (_, kept) =>
    typeof kept === 'string' ? kept : ' ',
  );
}
