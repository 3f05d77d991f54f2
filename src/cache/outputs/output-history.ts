import { basename, resolve } from 'node:path';
import { portablePath } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import { Entry } from '../entry/entry.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import type { TaskRecord } from '../task-record.js';
import type { FileVersion } from './aside/set-aside.js';

const MOST_ENTRIES = 4;
/** This content stands for a folder, or for nothing at all. */
export const NO_FILE = '';

/** A side file is one that changed outside a task's outputs while it ran. It may hold state. */
export interface SideFile {
  path: string;
  size: number;
  hash: string;
  /** It is named like a log, or has only been appended to. */
  isLog: boolean;
  /** It was there before the run. */
  isOld: boolean;
}

/** A checkout remembers this about a task's outputs, besides which of them the task made. */
interface OutputNotes {
  /** The outputs were last recorded at this time. */
  at: number;
  /** Recent outputs are in these entries, newest first. The paths are relative to the root. */
  entries: string[];
  /** These are the paths of all inputs seen since the last successful run began. */
  sources: string[];
  /** Hits have changed these paths since the task last ran. This is what was there before. */
  replaced: FileVersion[];
  /** The task was seen to write these files outside its outputs. */
  sideFiles: SideFile[];
  /** Under `cache: true`, the task was seen to keep state, or to leave its own outputs untouched. */
  maySkip?: true;
}

/** Knows which outputs a task made, and which cache entries hold them. */
export class OutputHistory {
  /** Gives the hash or link target of each output that the task made, by path. */
  made: Map<string, string>;
  readonly notes: OutputNotes;
  readonly #lastEntry: string[];
  readonly #contents = new Map<string, Promise<Map<string, string>>>();

  constructor(
    private readonly root: string,
    private readonly record: TaskRecord,
  ) {
    this.made = record.made();
    this.notes = record.outputNote<OutputNotes>('notes') ?? firstNotes(record);
    const last = record.last();
    this.#lastEntry = last ? [resolve(last.store, `${last.key}.entry`)] : [];
  }

  isMade({ path, content }: FileVersion): boolean {
    return this.made.get(path) === content;
  }

  noteEntry(file: string): void {
    const entries = new Set([portablePath(this.root, file), ...this.notes.entries]);
    // The oldest stays while it may hold what the task's own state describes.
    const oldest = this.notes.replaced.length > 0 ? this.notes.entries.slice(-1) : [];
    this.notes.entries = [...new Set([...[...entries].slice(0, MOST_ENTRIES), ...oldest])];
  }

  save(): void {
    this.record.noteMade([...this.made]);
    this.record.setOutputNote('notes', { ...this.notes, at: Date.now() });
  }

  /** Gives a test of whether a recent entry lists a file. It reads only the manifests. */
  listedInEntries(): (file: FileVersion) => boolean {
    const lists = this.#entries().map((file) => {
      const entry = openEntryFile(file);
      entry?.close();
      return new Map(entry?.manifest.outputs.map(({ path, content }) => [path, content]));
    });
    return ({ path, content }) => lists.some((list) => list.get(path) === content);
  }

  #entries(): string[] {
    const recent = this.notes.entries.map((entry) => resolve(this.root, entry));
    return [...new Set([...this.#lastEntry, ...recent])];
  }

  /** Finds an entry that holds this file, and is still there and undamaged. */
  async entryHolding({ path, content }: FileVersion): Promise<string | undefined> {
    for (const entry of this.#entries()) {
      if (!this.#contents.has(entry)) this.#contents.set(entry, contentsOf(entry));
      if ((await this.#contents.get(entry))?.get(path) === content) return entry;
    }
    return undefined;
  }
}

/** The first release kept no notes, but its record of the last key lists the inputs. */
function firstNotes(record: TaskRecord): OutputNotes {
  const files = record.lastParts()?.files ?? [];
  const sources = files.flatMap(([, signatures]) => signatures.map(([path]) => path));
  return { at: 0, entries: [], sources, replaced: [], sideFiles: [] };
}

export function openEntryFile(file: string): Entry | undefined {
  return attempt(() => Entry.open(file, basename(file, '.entry')));
}

async function contentsOf(file: string): Promise<Map<string, string>> {
  const entry = openEntryFile(file);
  try {
    await entry?.check('files', new TimeSlice());
    return new Map(entry?.manifest.outputs.map(({ path, content }) => [path, content]));
  } catch {
    return new Map();
  } finally {
    entry?.close();
  }
}
