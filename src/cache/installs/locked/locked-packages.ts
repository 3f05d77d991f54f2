import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { writeFileAtomically } from '../../../files/atomic-write.js';
import { portablePath } from '../../../files/paths.js';
import { makeStateFolder, statePath } from '../../../files/state-folder.js';
import { attempt } from '../../../model/attempt.js';
import type { Workspace } from '../../../model/project.js';
import { hashOf } from '../../snapshot/hash.js';
import { INDEX_FOLDER } from '../../snapshot/stat-index.js';
import { InstallFiles, type PackageFields } from '../install-files.js';
import { isBerry } from '../yarn.js';
import { bunGraph } from './bun.js';
import { digestsOf, type LockedGraph } from './locked-graph.js';
import { npmGraph } from './npm.js';
import { pnpmGraph } from './pnpm.js';
import { yarnGraph, type YarnManifests } from './yarn.js';

/** Raise this whenever a reader could give another answer for the same lockfile. */
const VERSION = 1;

const READERS: Record<string, (text: string, manifests: YarnManifests) => LockedGraph> = {
  'package-lock.json': npmGraph,
  'npm-shrinkwrap.json': npmGraph,
  'pnpm-lock.yaml': pnpmGraph,
  'yarn.lock': yarnGraph,
  'bun.lock': bunGraph,
};

type Saved = [id: string, digests: [string, string][]];

/** Says what one version of a workspace's lockfile installs for each of its packages. */
export class LockedPackages {
  readonly #whole: string;
  readonly #digests: ReadonlyMap<string, string>;

  /** The answer is saved for the next run, unless `readOnly` is set. */
  constructor(
    private readonly workspace: Workspace,
    file: string,
    bytes: Buffer,
    readOnly = false,
  ) {
    const name = basename(file);
    const textOf = () => bytes.toString().replace(/^\uFEFF|\r(?=\n)/g, '');
    const manifests =
      name === 'yarn.lock' ? yarnManifests(workspace, textOf()) : { resolutions: {}, members: [] };
    this.#whole = hashOf(bytes);
    const id = hashOf(JSON.stringify([VERSION, this.#whole, manifests]));
    const savedAs = statePath(workspace.root, INDEX_FOLDER, `locked-${name}`);
    const saved = attempt(() => {
      const [savedId, digests] = JSON.parse(readFileSync(savedAs, 'utf8')) as Saved;
      return savedId === id ? new Map(digests) : undefined;
    });
    const read = READERS[name];
    this.#digests =
      saved ?? (read && attempt(() => digestsOf(read(textOf(), manifests)))) ?? new Map();
    if (saved || readOnly) return;
    attempt(() => {
      makeStateFolder(workspace.root, INDEX_FOLDER);
      writeFileAtomically(savedAs, JSON.stringify([id, [...this.#digests]] satisfies Saved));
    });
  }

  /** The whole lockfile counts if it can't be read, or doesn't list one of these packages. */
  digestFor(folders: readonly string[]): string {
    const { root } = this.workspace;
    const digests = folders.map((folder) => this.#digests.get(portablePath(root, folder)));
    return hashOf(digests.map((digest) => digest ?? this.#whole).join());
  }
}

function yarnManifests({ root, packages }: Workspace, text: string): YarnManifests {
  const files = new InstallFiles();
  type Manifest = PackageFields & Partial<Pick<YarnManifests, 'resolutions'>>;
  const read = (folder: string) => files.json<Manifest>(join(folder, 'package.json')) ?? {};
  const folders = isBerry(text) ? [] : [root, ...packages.map((member) => member.root)];
  return {
    resolutions: read(root).resolutions ?? {},
    members: folders.map((folder) => [portablePath(root, folder), read(folder)]),
  };
}
