import { type Dirent, lstatSync, readdirSync, readlinkSync, type Stats } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { isFile } from '../../files/paths.js';
import { realPathOf } from '../inputs/walk.js';
import { NotCacheable } from '../key/not-cacheable.js';
import { withoutRoots } from '../key/path-text.js';
import { isOwnStream } from '../key/source-snapshots.js';
import { chunksOfFile, hashChunks } from '../snapshot/hash.js';
import { kindOf, Listing, sameStats, unlessMissing } from '../snapshot/listing.js';
import { type FileItem, type ReadOptions, signatureOf } from '../snapshot/snapshot.js';
import { prepareStatIndex, readStatIndex } from '../snapshot/stat-index.js';
import { MISSING, type Use } from './facts.js';
import { isPureCache } from './known-paths.js';
import type { TracedPlace } from './place.js';

/** No listing holds these, since they come and go without meaning anything to a task. */
const UNLISTED = /(?:^|\/)(?:\.git|node_modules\/\.cache|\.DS_Store|\.[^/]+\.sw[op])$/;

/** Describes paths as they are now. It looks at each only once, so use a new one after any write. */
export class FileStates {
  readonly #stats = new Map<string, Stats | undefined>();
  readonly #items = new Map<string, FileItem | undefined>();
  readonly #hashed = new Listing();
  readonly #hashes: string[] = [];
  readonly #known;
  #saveIndex: ReturnType<typeof prepareStatIndex> | undefined;

  constructor(
    readonly place: TracedPlace,
    private readonly reading: ReadOptions,
  ) {
    const index = readStatIndex(place.root, this.#indexName);
    this.#known = index && {
      stats: index.stats,
      hashes: index.contents(),
      positions: new Map(index.paths.split('\0').map((path, at) => [path, at])),
    };
  }

  get #indexName(): string {
    return `traced-${this.place.name}`;
  }

  statsOf(path: string): Stats | undefined {
    if (!this.#stats.has(path)) {
      const file = this.place.repository.fileOf(path);
      const stats = unlessMissing(() => lstatSync(file, { throwIfNoEntry: false }));
      if (!stats && path.includes('\uFFFD'))
        throw new NotCacheable(`the name ${path} is not UTF-8`);
      this.#stats.set(path, stats);
    }
    return this.#stats.get(path);
  }

  async itemOf(path: string): Promise<FileItem | undefined> {
    if (this.#items.has(path)) return this.#items.get(path);
    const stats = this.statsOf(path);
    let item: FileItem | undefined;
    if (stats) {
      const kind = kindOf(stats.mode);
      const mode = kind === 'link' ? 0 : stats.mode & 0o777;
      item = { path, kind, mode, size: kind === 'file' ? stats.size : 0, content: '' };
      if (kind === 'link') item.content = readlinkSync(this.place.repository.fileOf(path));
      if (kind === 'file') item.content = await this.#hashOf(path, stats);
    }
    this.#items.set(path, item);
    return item;
  }

  /** A listing leaves out the paths in `hidden`. */
  async stateOf(path: string, use: Use = 'content', hidden?: ReadonlySet<string>): Promise<string> {
    if (use === 'program') return this.#programState(path);
    const stats = this.statsOf(path);
    if (use === 'listing' && (stats ? stats.isDirectory() : hidden?.has(path)))
      return ['names', ...this.namesIn(path, hidden)].join('\0');
    if (use === 'kind' && stats?.isFile()) return stats.size === 0 ? 'empty' : 'file';
    const item = await this.itemOf(path);
    if (!item) return MISSING;
    return item.kind === 'link'
      ? withoutRoots(signatureOf(item), [this.place.repository.top])
      : signatureOf(item);
  }

  /** The name of a folder ends with `/`. */
  namesIn(folder: string, hidden?: ReadonlySet<string>): string[] {
    const { repository } = this.place;
    const counts = (entry: Dirent) => {
      const path = childOf(folder, entry.name);
      if (hidden?.has(path) || UNLISTED.test(path) || isPureCache(path)) return false;
      const stats = entry.isFile() ? this.statsOf(path) : undefined;
      return !this.place.isLeftOut(path) && !(stats && isOwnStream(repository.fileOf(path), stats));
    };
    const list = () => readdirSync(repository.fileOf(folder), { withFileTypes: true });
    const entries = (unlessMissing(list) ?? []).filter(counts);
    return entries.map((entry) => entry.name + (entry.isDirectory() ? '/' : '')).sort();
  }

  /** Saves the hashes, so that a file is read again only when its stats change. */
  save(): void {
    this.#saveIndex?.('', this.#hashes);
  }

  async #programState(name: string): Promise<string> {
    const { searchPath, repository } = this.place;
    const file = searchPath
      .split(delimiter)
      .filter((folder) => isAbsolute(folder))
      .map((folder) => join(folder, name))
      .find((each) => isFile(each) && repository.pathOf(each) === undefined);
    if (file === undefined) return MISSING;
    const real = realPathOf(file);
    // Node.js is large, and its version says as much as its hash.
    if (real === process.execPath) return process.version;
    return (await this.itemOf(real))?.content ?? MISSING;
  }

  async #hashOf(path: string, stats: Stats): Promise<string> {
    const { root, repository } = this.place;
    const at = this.#hashes.push('') - 1;
    this.#hashed.add(path, stats);
    const known = this.#known;
    const knownAt = known?.positions.get(path);
    if (known && knownAt !== undefined && sameStats(this.#hashed.stats, at, known.stats, knownAt))
      return (this.#hashes[at] = known.hashes[knownAt] ?? '');
    if (!this.reading.readOnly)
      this.#saveIndex ??= prepareStatIndex(root, this.#indexName, this.#hashed);
    const chunks = chunksOfFile(repository.fileOf(path));
    // Of a file that can't be read, the stats are all that a task can know too.
    const hash = await hashChunks(chunks, this.reading.slice).catch((error: unknown) => {
      if (this.reading.slice.signal?.aborted) throw error;
      return `unreadable-${stats.size}-${stats.mtimeMs}`;
    });
    return (this.#hashes[at] = hash);
  }
}

export function childOf(folder: string, name: string): string {
  return folder === '.' ? name : `${folder}/${name}`;
}
