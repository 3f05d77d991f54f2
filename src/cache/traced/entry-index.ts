import { attempt } from '../../model/attempt.js';
import { isPlainPath } from '../entry/entry-format.js';
import { EntryWriter } from '../entry/entry-writer.js';
import { Entry } from '../entry/entry.js';
import { entryFile, type Store } from '../entry/store.js';
import { hashOf } from '../snapshot/hash.js';
import { type Facts, isTexts, TRACED_VERSION } from './facts.js';
import type { FileStates } from './file-states.js';

const MOST_CANDIDATES = 100;
const MOST_SOURCE_LISTS = 20;

/** An entry is worth opening or downloading only if these sources have this digest. */
export interface Candidate {
  key: string;
  sources: string[];
  digest: string;
}

interface StoredIndex {
  version: number;
  sourceLists: string[][];
  candidates: [key: string, sourceList: number, digest: string][];
}

/** A traced key is known only after a run, so an entry under the base key lists them, newest first. */
export function readIndex(store: string, base: string): Candidate[] {
  const entry = attempt(() => Entry.open(entryFile(store, base), base));
  entry?.close();
  const index = entry?.manifest.traced as StoredIndex | undefined;
  const candidates = attempt(() =>
    index?.version === TRACED_VERSION
      ? index.candidates.map(([key, at, digest]) => ({
          key,
          digest,
          sources: index.sourceLists[at],
        }))
      : [],
  );
  return (candidates ?? []).filter(
    (it): it is Candidate => /^[\da-f]{64}$/.test(it.key) && isTexts(it.sources),
  );
}

export async function writeIndex(store: Store, base: string, all: readonly Candidate[]) {
  const lists = new Map<string, number>();
  const keys = new Set<string>();
  const index: StoredIndex = { version: TRACED_VERSION, sourceLists: [], candidates: [] };
  for (const { key, sources, digest } of all) {
    const id = sources.join('\0');
    if (!lists.has(id) && lists.size < MOST_SOURCE_LISTS)
      lists.set(id, index.sourceLists.push(sources) - 1);
    const at = lists.get(id);
    if (at === undefined || keys.has(key) || keys.size === MOST_CANDIDATES) continue;
    keys.add(key);
    index.candidates.push([key, at, digest]);
  }
  const writer = new EntryWriter(() => store.prepare(base), store.maxBytes);
  try {
    await writer.commit('', { key: base, color: false, outputs: [], traced: index });
  } finally {
    writer.discard();
  }
}

export function candidateOf(key: string, { inputs }: Facts): Candidate {
  const sources = inputs.filter(
    ([path, use, state]) =>
      use === 'content' && /^\d/.test(state) && isPlainPath(path) && !/node_modules\//.test(path),
  );
  const digest = hashOf(sources.map(([, , state]) => state).join());
  return { key, sources: sources.map(([path]) => path), digest };
}

/** Keeps the candidates whose sources are as they are now. */
export async function likelyKeys(files: FileStates, candidates: readonly Candidate[]) {
  const digests = new Map<string[], string>();
  const keys: string[] = [];
  for (const { key, sources, digest } of candidates) {
    if (!digests.has(sources)) {
      const states: string[] = [];
      for (const path of sources.filter(isPlainPath)) states.push(await files.stateOf(path));
      digests.set(sources, hashOf(states.join()));
    }
    if (digests.get(sources) === digest) keys.push(key);
  }
  return keys;
}
