import { hashOf } from '../snapshot/hash.js';
import type { TaskRecord } from '../task-record.js';
import { FOLDER, TRACED_VERSION, type TracedInput } from './facts.js';

/** Describes the last traced run or hit of a task in this checkout. */
export interface Memory {
  version: number;
  /** This is the key of all that is known before a run, such as the command. It is empty if the run is in doubt. */
  base: string;
  inputs: TracedInput[];
  /** Gives the state of each file that the task made from nothing but its inputs. */
  made: [path: string, state: string][];
  /** These made files belong to `base` and `inputs`. */
  outputs: string[];
  /** These made files have lost their sources. */
  obsolete: string[];
  /** The run wrote these, and they are no results. */
  scratch: string[];
  /** This entry holds the outputs. */
  entry?: string;
  /** The run could not be stored for this reason. */
  doubt?: string;
}

export function memoryOf(record: TaskRecord): Memory | undefined {
  const memory = record.outputNote<Memory>('traced');
  return memory?.version === TRACED_VERSION ? memory : undefined;
}

export function remember(record: TaskRecord, memory: Omit<Memory, 'version'>): void {
  record.setOutputNote('traced', { ...memory, version: TRACED_VERSION });
}

/** A traced task need not declare its outputs, so this stands for them in its dependents' keys. */
export function digestOfWrites(record: TaskRecord): string | undefined {
  const memory = memoryOf(record);
  if (!memory) return undefined;
  const made = new Map(memory.made);
  const files = memory.outputs.filter((path) => made.get(path) !== FOLDER).sort();
  return hashOf(JSON.stringify(files.map((path) => [path, made.get(path)])));
}
