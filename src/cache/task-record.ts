import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { writeFileAtomically } from '../files/atomic-write.js';
import { portablePath } from '../files/paths.js';
import { makeStateFolder, statePath } from '../files/state-folder.js';
import { attempt } from '../model/attempt.js';
import type { PlannedTask } from '../model/plan.js';
import { hashOf } from './snapshot/hash.js';
import { signaturesOf, type Snapshot } from './snapshot/snapshot.js';

export const KEYS_FOLDER = 'keys';
const MADE_FOLDER = 'made';
const LOCKS_FOLDER = 'running';
const VERSION = 1;
const MOST_FILES_OF_OTHERS = 500;
const MOST_FORCED_KEYS = 20;

type Pairs<Value = string> = [string, Value][];

/** The last key that succeeded was made of these parts and files. */
export interface LastParts {
  parts: Pairs;
  files: Pairs<Pairs>;
}

interface KeySources {
  key: string;
  parts: ReadonlyMap<string, string>;
  snapshots: ReadonlyMap<string, Snapshot>;
}

/** The module that writes a kind of note about the outputs also defines its form. */
type OutputNoteKind =
  | 'notes'
  | 'later'
  | 'incremental'
  | 'undeclared'
  | 'touched'
  | 'traced'
  | 'untraced'
  | 'base'
  | 'told';

/** Keeps notes about a task in its checkout. They never cause a hit by themselves. */
export class TaskRecord {
  readonly #root: string;
  /** This stands for the task in the names of files. */
  readonly fileName: string;

  constructor({ task, project }: PlannedTask) {
    this.#root = project.root;
    this.fileName = `${task.name.replace(/\W+/g, '-').slice(0, 40)}-${hashOf(task.name).slice(0, 16)}`;
  }

  lockFile(): string {
    return join(makeStateFolder(this.#root, LOCKS_FOLDER), this.fileName);
  }

  /** Gives the last key that succeeded, and the store that holds its entry. */
  last(): { key: string; store: string } | undefined {
    const [key, store] = this.#read<unknown>(KEYS_FOLDER, 'key') ?? [];
    if (typeof key !== 'string' || typeof store !== 'string') return undefined;
    return { key, store: resolve(this.#root, store) };
  }

  lastParts(): LastParts | undefined {
    return this.#read<LastParts>(KEYS_FOLDER, 'parts')?.[0];
  }

  /** Gives the hash or link target of each output that the task itself created, by path. */
  made(): Map<string, string> {
    return new Map(this.#read<[string, string]>(MADE_FOLDER, 'made'));
  }

  noteKey(print: KeySources, store: string): void {
    // Each dependent of a package would otherwise keep its own list of that package's files.
    const isListed = ([label, { listing }]: [string, Snapshot]) =>
      !label.includes(' from ') || listing.paths.length <= MOST_FILES_OF_OTHERS;
    const files = [...print.snapshots]
      .filter(isListed)
      .map(([label, snapshot]) => [label, [...signaturesOf(snapshot.items())]]);
    this.#write(KEYS_FOLDER, 'parts', [{ parts: [...print.parts], files }]);
    this.#write(KEYS_FOLDER, 'key', [print.key, portablePath(this.#root, store)]);
  }

  /** A shared entry can't be deleted, so a key that was once forced is not downloaded again. */
  wasForced(key: string): boolean {
    return this.#read<string>(KEYS_FOLDER, 'forced')?.includes(key) === true;
  }

  noteForced(key: string): void {
    const keys = new Set([key, ...(this.#read<string>(KEYS_FOLDER, 'forced') ?? [])]);
    this.#write(KEYS_FOLDER, 'forced', [...keys].slice(0, MOST_FORCED_KEYS));
  }

  noteMade(made: Pairs): void {
    this.#write(MADE_FOLDER, 'made', made);
  }

  outputNote<Note>(kind: OutputNoteKind): Note | undefined {
    return this.#read<Note>(MADE_FOLDER, kind)?.[0];
  }

  setOutputNote(kind: OutputNoteKind, note: object | string | undefined): void {
    this.#write(MADE_FOLDER, kind, note === undefined ? [] : [note]);
  }

  /** Lists the patterns that the outputs leave out, and under which the task was seen to write. */
  scratchPatterns(): string[] {
    return this.#read<string>(MADE_FOLDER, 'scratch') ?? [];
  }

  noteScratchPatterns(patterns: string[]): void {
    this.#write(MADE_FOLDER, 'scratch', [...new Set([...this.scratchPatterns(), ...patterns])]);
  }

  #read<Value>(folder: string, kind: string): Value[] | undefined {
    const file = statePath(this.#root, folder, `${this.fileName}.${kind}`);
    const [head, body = ''] = attempt(() => readFileSync(file, 'utf8').split('\n')) ?? [];
    return head === `${VERSION} ${hashOf(body)}` ? (JSON.parse(body) as Value[]) : undefined;
  }

  /** If this fails, --why says less, and old outputs are moved aside instead of deleted. */
  #write(folder: string, kind: string, values: unknown[]): void {
    const body = JSON.stringify(values);
    attempt(() => {
      const file = join(makeStateFolder(this.#root, folder), `${this.fileName}.${kind}`);
      writeFileAtomically(file, `${VERSION} ${hashOf(body)}\n${body}\n`, 0o600);
    });
  }
}
