import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { writeFileAtomically } from '../files/atomic-write.js';
import { portablePath } from '../files/paths.js';
import { makeStateFolder, statePath } from '../files/state-folder.js';
import type { PlannedTask } from '../model/plan.js';
import type { Fingerprint } from './key/fingerprints.js';
import { hashOf } from './snapshot/hash.js';
import { signaturesOf } from './snapshot/snapshot.js';

export const KEYS_FOLDER = 'keys';
const MADE_FOLDER = 'made';
const LOCKS_FOLDER = 'running';
const VERSION = 1;
const MOST_FORCED_KEYS = 20;

type Pairs<Value = string> = [string, Value][];

/** What the last key that succeeded was made of. */
export interface LastParts {
  parts: Pairs;
  files: Pairs<Pairs>;
}

/** What is remembered of a task in its checkout. None of it ever makes a hit. */
export class TaskRecord {
  readonly #root: string;
  readonly #name: string;

  constructor({ task, project }: PlannedTask) {
    this.#root = project.root;
    this.#name = `${task.name.replace(/\W+/g, '-').slice(0, 40)}-${hashOf(task.name).slice(0, 16)}`;
  }

  lockFile(): string {
    return join(makeStateFolder(this.#root, LOCKS_FOLDER), this.#name);
  }

  /** The last key that succeeded, and the store that its entry went to. */
  last(): { key: string; store: string } | undefined {
    const [key, store] = this.#read<unknown>(KEYS_FOLDER, 'key') ?? [];
    if (typeof key !== 'string' || typeof store !== 'string') return undefined;
    return { key, store: resolve(this.#root, store) };
  }

  lastParts(): LastParts | undefined {
    return this.#read<LastParts>(KEYS_FOLDER, 'parts')?.[0];
  }

  /** The contents of the outputs that the task itself made, by path. */
  made(): Map<string, string> {
    return new Map(this.#read<[string, string]>(MADE_FOLDER, 'made'));
  }

  noteKey(print: Fingerprint, store: string): void {
    const files = [...print.snapshots].map(([label, snapshot]) => [
      label,
      [...signaturesOf(snapshot.items())],
    ]);
    this.#write(KEYS_FOLDER, 'parts', [{ parts: [...print.parts], files }]);
    this.#write(KEYS_FOLDER, 'key', [print.key, portablePath(this.#root, store)]);
  }

  /** A forced run has put this key in doubt, and a shared entry can't be taken back. */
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

  #read<Value>(folder: string, kind: string): Value[] | undefined {
    try {
      const text = readFileSync(statePath(this.#root, folder, `${this.#name}.${kind}`), 'utf8');
      const [head, body = ''] = text.split('\n');
      return head === `${VERSION} ${hashOf(body)}` ? (JSON.parse(body) as Value[]) : undefined;
    } catch {
      return undefined;
    }
  }

  #write(folder: string, kind: string, values: unknown[]): void {
    const body = JSON.stringify(values);
    try {
      const file = join(makeStateFolder(this.#root, folder), `${this.#name}.${kind}`);
      writeFileAtomically(file, `${VERSION} ${hashOf(body)}\n${body}\n`, 0o600);
    } catch {
      // Without it, --why says less and old outputs are moved aside instead of deleted.
    }
  }
}
