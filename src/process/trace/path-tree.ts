import { lstatSync, readlinkSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import type { Access, History } from './trace-result.js';

/** Linux gives up on a path after following this many links. */
const MOST_LINKS = 40;
/** What is here differs from one process to the next, so the runner can't look it up. */
const VIRTUAL = /^\/(?:proc|sys|dev(?!\/shm))(?:\/|$)/;

export class PathNode {
  children: Map<string, PathNode> | undefined;
  history: History | undefined;
  /** This is a link's target, `null` for anything else, and `undefined` until that is known. */
  target: string | null | undefined;
  /** The last access showed that something is here. */
  isPresent = false;
  readonly path: string;
  readonly isVirtual: boolean;

  constructor(
    readonly parent?: PathNode,
    name = '',
  ) {
    this.path = parent?.parent ? `${parent.path}/${name}` : `/${name}`;
    this.isVirtual = VIRTUAL.test(this.path);
  }

  child(name: string): PathNode {
    let child = this.children?.get(name);
    if (child) return child;
    // A slice would keep alive the whole piece of the trace that it was cut from.
    const copy = Buffer.from(name).toString();
    (this.children ??= new Map()).set(copy, (child = new PathNode(this, copy)));
    return child;
  }

  isOnDisk(): boolean {
    return attempt(() => lstatSync(this.path, { throwIfNoEntry: false })) !== undefined;
  }

  /** The trace is read a moment after the fact, so what it has told us overrides the disk. */
  linkTarget(): string | null {
    if (this.target !== undefined) return this.target;
    const read = () =>
      !this.isVirtual && lstatSync(this.path, { throwIfNoEntry: false })?.isSymbolicLink()
        ? readlinkSync(this.path)
        : null;
    return (this.target = attempt(read) ?? null);
  }
}

export interface Lookup {
  /** The last part of the path is followed if it is a link. */
  follow: boolean;
  failed?: boolean;
  /** Returns the target of a link such as /proc/self/cwd, which depends on who is asking. */
  virtualTarget?: (path: string, isLast: boolean) => string | undefined;
}

/** Holds what happened to each path. Its size depends only on the number of distinct paths. */
export class PathTree {
  readonly #root = new PathNode();
  #clock = 0;

  /** Finds a path that the kernel has reported, which has no links to follow. */
  at(realPath: string): PathNode {
    return realPath.split('/').reduce((node, name) => (name ? node.child(name) : node), this.#root);
  }

  /** Walks a path as the kernel does, and records each link on the way. */
  resolve(from: PathNode, path: string, { follow, failed, virtualTarget }: Lookup): PathNode {
    let node = path.startsWith('/') ? this.#root : from;
    const names = path.split('/').reverse();
    for (let links = 0, name; (name = names.pop()) !== undefined;) {
      if (name === '' || name === '.') continue;
      if (name === '..') {
        if (failed && !node.isOnDisk()) return node;
        this.record(node, 'stat');
        node = node.parent ?? node;
        continue;
      }
      const next = node.child(name);
      const isLast = names.length === 0;
      if (isLast && !follow) return next;
      const target = next.isVirtual ? virtualTarget?.(next.path, isLast) : next.linkTarget();
      if (!target || ++links > MOST_LINKS) {
        node = next;
        continue;
      }
      this.record(next, 'link');
      if (target.startsWith('/')) node = this.#root;
      names.push(...target.split('/').reverse());
    }
    return node;
  }

  record(node: PathNode, access: Access): void {
    if (node.isVirtual) return;
    (node.history ??= {})[access] ??= ++this.#clock;
    node.isPresent = access !== 'missing' && access !== 'removed' && access !== 'movedAway';
    if (access === 'created' || access === 'folderMade' || access === 'removed') node.target = null;
  }

  /** Records a new link. Without a target, the disk is asked when the path is next used. */
  recordLink(node: PathNode, target?: string): void {
    // Nothing was here before, so a link that we followed was this one, seen on disk too early.
    const { link, removed, movedAway } = node.history ?? {};
    if (node.history && link && !removed && !movedAway) {
      node.history.missing ??= link;
      delete node.history.link;
    }
    this.record(node, 'created');
    node.target = target;
  }

  recordMove(from: PathNode, to: PathNode, isSwap: boolean): void {
    if (from === to) return this.record(from, 'stat');
    const moves = [...movesOf(from, to), ...(isSwap ? movesOf(to, from) : [])];
    for (const node of [...subtree(from), ...subtree(to)]) node.target = undefined;
    for (const move of moves) this.record(move.from, 'movedAway');
    for (const move of moves) {
      this.record(move.to, 'movedHere');
      move.to.target = move.target;
    }
  }

  histories(): Map<string, History> {
    const paths = new Map<string, History>();
    // A file that came with a renamed folder has no record of its own arrival.
    const collect = (node: PathNode, arrived: number | undefined) => {
      const movedHere = node.history?.movedHere ?? arrived;
      if (node.history) paths.set(node.path, { ...node.history, ...(movedHere && { movedHere }) });
      for (const child of node.children?.values() ?? []) collect(child, movedHere);
    };
    collect(this.#root, undefined);
    return paths;
  }
}

interface Move {
  from: PathNode;
  to: PathNode;
  target: string | undefined;
}

function* movesOf(from: PathNode, to: PathNode): Generator<Move> {
  yield { from, to, target: from.target ?? undefined };
  for (const [name, child] of from.children ?? []) {
    if (child.isPresent || (!child.history && child.children))
      yield* movesOf(child, to.child(name));
  }
}

function* subtree(node: PathNode): Generator<PathNode> {
  yield node;
  for (const child of node.children?.values() ?? []) yield* subtree(child);
}
