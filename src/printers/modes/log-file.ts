import { closeSync, openSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { makeStateFolder } from '../../files/state-folder.js';
import { attempt } from '../../model/attempt.js';
import { messageOf } from '../../model/errors.js';
import { costOf } from '../../process/output/modes/held-pieces.js';

const MIB = 1024 * 1024;
const MEMORY_BYTES = 256 * 1024;

export interface LogLimits {
  /** Past this size, a log gains only the lines that are replayed. */
  bytesEach: number;
  bytesInAll: number;
  count: number;
}

const LOG_LIMITS: LogLimits = { bytesEach: 64 * MIB, bytesInAll: 256 * MIB, count: 200 };

export type KeptLog = { path: string; complete: boolean } | { problem: string };

/** Logs both streams of a step. Short output is written to disk only if the log is kept. */
export class LogFile {
  #unwritten: Buffer[] = [];
  #unwrittenCost = 0;
  #bytes = 0;
  #file: { path: string; descriptor: number } | undefined;
  #problem: string | undefined;

  constructor(
    private readonly root: string,
    private readonly name: string,
    private readonly limits = LOG_LIMITS,
  ) {}

  add(chunk: Buffer): void {
    const room = this.limits.bytesEach - this.#bytes;
    this.#bytes += chunk.length;
    if (room <= 0 || this.#problem !== undefined) return;
    this.#unwritten.push(chunk.subarray(0, room));
    this.#unwrittenCost += costOf(chunk);
    if (this.#unwrittenCost > MEMORY_BYTES) this.#write();
  }

  /** Finishes the log. If it has outgrown its limit, `lastLines` are added at its end. */
  keep(lastLines: readonly Buffer[]): KeptLog {
    const complete = this.#bytes <= this.limits.bytesEach;
    if (!complete) {
      const gap = `\n[The log stops here, after ${this.limits.bytesEach} of ${this.#bytes} bytes. The last lines follow.]\n`;
      this.#unwritten = [...this.#unwritten, Buffer.from(gap), ...lastLines];
    }
    if (this.#problem === undefined) this.#write();
    const file = this.#file;
    if (!file) return { problem: this.#problem ?? 'it was discarded' };
    this.#file = undefined;
    closeSync(file.descriptor);
    prune(file.path, this.limits);
    return { path: file.path, complete };
  }

  discard(): void {
    const file = this.#file;
    this.#file = undefined;
    this.#unwritten = [];
    if (!file) return;
    closeSync(file.descriptor);
    remove(file.path);
  }

  #write(): void {
    try {
      this.#file ??= this.#open();
      for (const chunk of this.#unwritten) writeFileSync(this.#file.descriptor, chunk);
    } catch (error) {
      this.#problem = messageOf(error);
      this.discard();
    }
    this.#unwritten = [];
    this.#unwrittenCost = 0;
  }

  #open(): { path: string; descriptor: number } {
    const time = new Date().toISOString().replace(/[-:]|\..*/g, '');
    const name = this.name.replace(/\W+/g, '-').slice(0, 60).replace(/^-|-$/g, '');
    const unique = Math.random().toString(36).slice(2, 8);
    const path = join(makeStateFolder(this.root, 'logs'), `${time}-${name}-${unique}.log`);
    const descriptor = openSync(path, 'wx');
    // A killed run never gets to prune, so this is also done when a log is opened.
    prune(path, this.limits);
    return { path, descriptor };
  }
}

export function relativeIfBeneathCwd(path: string): string {
  // process.cwd() throws if a task has removed the folder.
  const near = attempt(() => relative(process.cwd(), path)) ?? path;
  return near.startsWith('..') || isAbsolute(near) ? path : near;
}

/** Removes the oldest logs beside `newest` until the limits hold. */
function prune(newest: string, limits: LogLimits): void {
  let bytes = 0;
  for (const [index, { path, size }] of logsBeside(newest).entries()) {
    bytes += size;
    if (index > 0 && (index >= limits.count || bytes > limits.bytesInAll)) remove(path);
  }
}

function logsBeside(newest: string): { path: string; size: number }[] {
  const folder = join(newest, '..');
  // A task may have removed the folder, as `git clean` does.
  return (attempt(() => readdirSync(folder)) ?? [])
    .filter((name) => name.endsWith('.log'))
    .flatMap((name) => {
      const path = join(folder, name);
      const stats = attempt(() => statSync(path));
      if (!stats) return [];
      return { path, size: stats.size, time: path === newest ? Infinity : stats.mtimeMs };
    })
    .sort((a, b) => b.time - a.time);
}

function remove(path: string): void {
  // This fails if the log is another user's, or Windows holds it open. A later run tries again.
  attempt(() => rmSync(path, { force: true }));
}
