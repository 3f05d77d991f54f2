import type { ProcessEntry } from '../platform/process-entry.js';
import { processTable, type ProcessTable } from './process-table.js';

/** A tree is a process and all that can be traced to it by ancestry, group, session or environment. */
export class ProcessTree {
  /** A process that was once seen in the tree stays in it, even after its parent has gone. */
  readonly #seen = new Map<number, number>();
  readonly #groups = new Set<number>();
  #root: number | undefined;
  #rootEnded = false;

  /** `id` is the tree's entry in the trace variable of its processes. */
  constructor(readonly id?: string) {}

  get root(): number | undefined {
    return this.#root;
  }

  setRoot(pid: number, leadsGroup: boolean): this {
    this.#root = pid;
    if (leadsGroup) this.#groups.add(pid);
    return this;
  }

  /** From now on the root's pid may be another process's. */
  rootEnded(): void {
    this.#rootEnded = true;
  }

  /** Tells whether a signal to this group reaches only members. */
  ownsGroup(group: number): boolean {
    return this.#groups.has(group);
  }

  adopt(entry: ProcessEntry): void {
    this.#seen.set(entry.pid, entry.started);
  }

  members(table: ProcessTable = processTable()): ProcessEntry[] {
    this.#dropReusedGroups(table);
    const members = new Set<ProcessEntry>();
    for (let size = -1; size !== members.size;) {
      size = members.size;
      for (const entry of table.entries) if (this.#holds(entry, table)) members.add(entry);
      for (const entry of members) {
        this.adopt(entry);
        if (entry.group === entry.pid && entry.group !== table.self?.group) {
          this.#groups.add(entry.group);
        }
        for (const child of table.childrenOf(entry.pid)) members.add(child);
      }
    }
    if (!this.#rootEnded && this.#root !== undefined && this.#seen.has(this.#root)) {
      this.#rootEnded = true;
    }
    return [...members].filter((entry) => entry !== table.self);
  }

  #holds(entry: ProcessEntry, { self }: ProcessTable): boolean {
    if (entry === self) return false;
    return (
      (entry.pid === this.#root && !this.#rootEnded) ||
      this.#seen.get(entry.pid) === entry.started ||
      this.#groups.has(entry.group) ||
      this.#groups.has(entry.session ?? -1) ||
      (this.id !== undefined && entry.trace().includes(this.id))
    );
  }

  /** A pid is given out again only once its group is empty, so that group is no longer ours. */
  #dropReusedGroups({ entries }: ProcessTable): void {
    for (const { pid, started } of entries) {
      const isOurs = (pid === this.#root && !this.#rootEnded) || this.#seen.get(pid) === started;
      if (!isOurs) this.#groups.delete(pid);
    }
  }
}
