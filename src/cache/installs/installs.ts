import { readFileSync, realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { writeFileAtomically } from '../../files/atomic-write.js';
import { makeStateFolder, statePath } from '../../files/state-folder.js';
import { attempt } from '../../model/attempt.js';
import { hashOf } from '../snapshot/hash.js';
import { INDEX_FOLDER, tickOf } from '../snapshot/stat-index.js';
import { dependencyNames, InstallFiles, stampOf } from './install-files.js';
import { LOCKFILES, lockfilesIn } from './lockfiles.js';

const VERSION = 1;
/** An answer that took fewer files is as quick to work out again as to look up. */
const FEWEST_FILES_TO_SAVE = 20;

/** This is a hash of the differences, or empty if there are none, or null if they are unknown. */
type Answer = string | null;
type Saved = [version: number, answer: Answer, stamps: [file: string, stamp: string][]];

/** Says what is installed, as far as the lockfiles don't say it already. */
export class Installs {
  readonly #answers = new Map<string, Answer>();

  /** Answers are saved in the state folder of `root`. */
  constructor(private readonly root: string) {}

  /** Call this when a command has run, because it may have installed something. */
  forget(): void {
    this.#answers.clear();
  }

  /** Gives a hash of how a project's install differs from its lockfiles, or '' if it does not. */
  lagOf(project: string, lockFolders: readonly string[], readOnly = false): string {
    const ask = (id: string[], find: (files: InstallFiles) => string[] | undefined) =>
      this.#ask(JSON.stringify(id), find, readOnly);
    const answers = lockFolders.map((folder) =>
      lockfilesIn(folder).map((name) =>
        ask([folder, name], (files) => attempt(() => LOCKFILES[name]?.(files, folder, name))),
      ),
    );
    const lags = answers.flat();
    // With nothing to compare them with, the installed versions count themselves.
    if (answers[0]?.includes(null) ?? true) {
      const owners = [...new Set([project, ...lockFolders.slice(0, 1)])];
      lags.push(
        ask(['versions', ...owners, ...lockFolders], (files) =>
          installedVersions(files, owners, lockFolders.length > 0),
        ),
      );
    }
    return lags.filter(Boolean).join(' ');
  }

  #ask(id: string, find: (files: InstallFiles) => string[] | undefined, readOnly: boolean): Answer {
    const known = this.#answers.get(id);
    if (known !== undefined) return known;
    const name = `install-${hashOf(id).slice(0, 32)}`;
    let answer = this.#readSaved(name);
    if (answer === undefined) {
      const [files, startedAt] = [new InstallFiles(), Date.now()];
      const lines = find(files);
      answer = lines ? [...new Set(lines)].sort().join('\n') : null;
      answer &&= hashOf(answer);
      if (!readOnly) this.#save(name, [VERSION, answer, [...files.stamps]], startedAt);
    }
    this.#answers.set(id, answer);
    return answer;
  }

  #readSaved(name: string): Answer | undefined {
    return attempt(() => {
      const text = readFileSync(statePath(this.root, INDEX_FOLDER, name), 'utf8');
      const [version, answer, stamps] = JSON.parse(text) as Saved;
      const holds = version === VERSION && stamps.every(([file, stamp]) => stampOf(file) === stamp);
      return holds ? answer : undefined;
    });
  }

  #save(name: string, saved: Saved, startedAt: number): void {
    const times = saved[2].map(([, stamp]) => parseFloat(stamp));
    // A file that was written in the current clock tick could change again with the same stamp.
    const isRecent = times.some((time) => time > startedAt - tickOf(time));
    if (isRecent || times.length < FEWEST_FILES_TO_SAVE) return;
    attempt(() => {
      const file = join(makeStateFolder(this.root, INDEX_FOLDER), name);
      writeFileAtomically(file, JSON.stringify(saved));
    });
  }
}

/** Lists the version that each package gets of each dependency. Linked sources have none. */
function installedVersions(
  files: InstallFiles,
  owners: readonly string[],
  isLocked: boolean,
): string[] {
  const lines: string[] = [];
  const reached = new Set(owners);
  for (const folder of reached) {
    const manifest = files.manifest(folder);
    for (const name of dependencyNames(manifest, owners.includes(folder))) {
      const found = files.resolve(name, folder);
      if (!found && isLocked) lines.push(`${manifest?.name} lacks ${name}`);
      if (!found) continue;
      const real = realpathSync.native(found.folder);
      reached.add(real);
      if (!real.split(sep).includes('node_modules')) continue;
      lines.push(`${manifest?.name} has ${name} ${found.manifest.version}`);
    }
  }
  return lines;
}
