import { readlinkSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { portablePath } from '../../files/paths.js';
import { type FileStats, kindOf, Listing, namesToTry, statsOf, unlessMissing } from './listing.js';
import type { TimeSlice } from './time-slice.js';
import type { Patterns, MatchState } from '../globs/patterns.js';
import { withoutRoots } from '../key/path-text.js';

interface WalkedPath {
  /** This is the path by which the patterns reach the file. */
  path: string;
  /** This path is absolute, and has no link in it. */
  real: string;
  wanted: MatchState;
  unwanted: MatchState;
}

/** Lists what a task reads. A link counts both for its own text and for what it leads to. */
export async function listInputs(
  root: string,
  inputs: Patterns,
  leftOut: Patterns,
  slice: TimeSlice,
): Promise<Listing> {
  const walk = new InputWalk(realpathSync.native(root), leftOut, slice);
  await walk.folder({ path: '', real: walk.root, wanted: inputs.start, unwanted: leftOut.start });
  return walk.listing;
}

class InputWalk {
  readonly listing = new Listing();
  readonly #followed = new Set<string>();

  constructor(
    readonly root: string,
    private readonly leftOut: Patterns,
    private readonly slice: TimeSlice,
  ) {}

  async folder(place: WalkedPath, stats?: FileStats): Promise<void> {
    // A pattern may climb above the root and come down into it again.
    if (place.real === this.root) place = { ...place, unwanted: this.leftOut.start };
    const { path, real, wanted, unwanted } = place;
    if (!wanted.mayMatchBeneath || unwanted.matchesAllBeneath) return;
    if (this.slice.isOver()) await this.slice.pause();
    const names = namesToTry(real, wanted);
    if (stats && !unwanted.mayMatchBeneath) {
      if (wanted.matchesAllBeneath) this.listing.folderTimes.set(path, stats.mtimeMs);
      if (wanted.matches && names.length === 0) this.listing.add(path, stats);
    }
    for (const [inner, innerStats] of this.#addFiles(place, names)) {
      if (kindOf(innerStats.mode) === 'folder') await this.folder(inner, innerStats);
      else await this.#link(inner, innerStats, place);
    }
  }

  /** Adds the files, and returns the folders and links. A hit spends most of its time here. */
  #addFiles(folder: WalkedPath, names: readonly string[]): [WalkedPath, FileStats][] {
    const others: [WalkedPath, FileStats][] = [];
    const prefix = folder.path && `${folder.path}/`;
    const realPrefix = folder.real.endsWith(sep) ? folder.real : folder.real + sep;
    for (const name of names) {
      const wanted = folder.wanted.enter(name);
      if (!wanted.matches && !wanted.mayMatchBeneath) continue;
      const stats = statsOf(realPrefix + name);
      if (!stats) continue;
      const unwanted = folder.unwanted.enter(name);
      const kind = kindOf(stats.mode);
      if (kind === 'folder' || kind === 'link') {
        const real = name === '..' ? dirname(folder.real) : realPrefix + name;
        others.push([{ path: prefix + name, real, wanted, unwanted }, stats]);
      } else if (wanted.matches && !unwanted.matches) {
        this.listing.add(prefix + name, stats);
      }
    }
    return others;
  }

  async #link(link: WalkedPath, linkStats: FileStats, parent: WalkedPath): Promise<void> {
    const { path, wanted } = link;
    if (link.unwanted.matches || link.unwanted.matchesAllBeneath) return;
    const stats = unlessMissing(() => statSync(link.real));
    if (!wanted.matches && !stats?.isDirectory()) return;
    this.listing.add(`${path} (link)`, linkStats);
    const target = withoutRoots(readlinkSync(link.real), [this.root]);
    this.listing.linkTargets.set(`${path} (link)`, target);
    if (!stats) return;

    const real = realpathSync.native(link.real);
    const unwanted = this.leftOut.at(portablePath(this.root, real));
    if (!stats.isDirectory()) {
      if (!unwanted.matches) this.listing.add(path, stats);
      return;
    }
    const isNamed = parent.wanted.names.includes(path.slice(path.lastIndexOf('/') + 1));
    const leadsBackUp = link.real.startsWith(join(real, sep));
    const visit = `${real}\0${wanted.id}`;
    if ((leadsBackUp && !isNamed) || this.#followed.has(visit)) return;
    this.#followed.add(visit);
    await this.folder({ path, real, wanted, unwanted }, stats);
  }
}
