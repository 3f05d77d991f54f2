import type { PackageFields } from '../install-files.js';
import { entriesOf, fieldOf, isBerry } from '../yarn.js';
import { type LockedGraph, type LockedPackage, unknownFormat } from './locked-graph.js';

type Ranges = [name: string, range: string][];

/** yarn.lock leaves out the root's `resolutions`, and yarn 1 also the workspace's own packages. */
export interface YarnManifests {
  resolutions: Readonly<Record<string, unknown>>;
  members: [path: string, fields: PackageFields][];
}

export function yarnGraph(text: string, manifests: YarnManifests): LockedGraph {
  const isKnown = isBerry(text) || /^# yarn lockfile v1$/m.test(text);
  if (!isKnown || /^[^\s#].*[^:\n]$/m.test(text.replace(/^\? .*\n:.*/gm, ''))) unknownFormat();
  const index = new YarnIndex(manifests.resolutions);
  const members = new Map<string, LockedPackage>();
  const users: [LockedPackage, names: string[], Ranges][] = [];
  for (const entry of entriesOf(text)) {
    // The first line lists the ranges that lead here, which change along with other packages.
    const body = `${entry.text.replace(/^.*/, '').trimEnd()}\n`;
    const locked = { text: nameIn(entry.descriptors[0] ?? '') + body, uses: [] };
    index.add(locked, entry.descriptors);
    const path = /^.+?@workspace:(.*)/.exec(fieldOf(entry, 'resolution') ?? '')?.[1];
    if (path !== undefined) members.set(path === '.' ? '' : path, locked);
    // The peers of an installed package are among the dependencies of its user.
    const peers = path === undefined ? [] : rangesIn(body, 'peerDependencies');
    const ranges = [...peers, ...rangesIn(body, '(?:d|optionalD)ependencies')];
    // An alias has two names, and a line of `resolutions` may use either.
    const names = entry.descriptors
      .flatMap((each) => [each, each.replace(/.+?@npm:/, '')])
      .map(nameIn);
    users.push([locked, names, path === undefined ? ranges : [...new Map(ranges)]]);
  }
  for (const [path, fields] of manifests.members) {
    const { name, peerDependencies, devDependencies, dependencies, optionalDependencies } = fields;
    const ranges = {
      ...peerDependencies,
      ...devDependencies,
      ...dependencies,
      ...optionalDependencies,
    };
    const member = { text: JSON.stringify([name, ranges]), uses: [] };
    members.set(path, member);
    if (name) index.add(member, [`${name}@workspace:${path}`]);
    users.push([member, name ? [name] : [], Object.entries(ranges)]);
  }
  for (const [user, names, ranges] of users)
    user.uses.push(...ranges.flatMap(([name, range]) => index.find(names, name, range)));
  return { settings: /^__metadata:\n(?: .*\n)*/m.exec(text)?.[0] ?? '', members };
}

/** A line of `resolutions` replaces the range of a name, perhaps only one range or under one user. */
interface Rule {
  user?: string;
  range?: string;
  line: LockedPackage;
}

/** Finds the entries that a dependency may stand for. In doubt, it gives all of that name. */
class YarnIndex {
  readonly #byDescriptor = new Map<string, LockedPackage[]>();
  readonly #byName = new Map<string, LockedPackage[]>();
  readonly #patches = new Map<string, LockedPackage[]>();
  readonly #rules = new Map<string, Rule[]>();

  constructor(resolutions: YarnManifests['resolutions']) {
    for (const line of Object.entries(resolutions)) {
      const parts = [...line[0].matchAll(/((?:@[^/@]+\/)?[^/@]+)(?:@([^/]*))?/g)];
      const [, name = '', range] = parts.at(-1) ?? unknownFormat();
      const user = parts.at(-2)?.[1];
      append(this.#rules, name, {
        user: user?.includes('*') ? undefined : user,
        range,
        line: { text: JSON.stringify(line), uses: [] },
      });
    }
  }

  add(locked: LockedPackage, descriptors: readonly string[]): void {
    for (const each of descriptors) append(this.#byDescriptor, each.replace(/::.*/, ''), locked);
    for (const name of new Set(descriptors.map(nameIn))) {
      append(this.#byName, name, locked);
      // yarn patches some packages by itself, such as typescript, and no dependency names those.
      if (descriptors[0]?.startsWith(`${name}@patch:`)) append(this.#patches, name, locked);
    }
  }

  find(users: readonly string[], name: string, range: string): LockedPackage[] {
    const exact =
      this.#byDescriptor.get(`${name}@${range}`) ?? this.#byDescriptor.get(`${name}@npm:${range}`);
    const plain = (text: string) => text.replace(/^npm:/, '');
    const rules = (this.#rules.get(name) ?? [])
      .filter(
        (rule) =>
          (!rule.user || users.includes(rule.user)) && plain(rule.range ?? range) === plain(range),
      )
      .map(({ line }) => line);
    if (!exact || rules.length > 0) return [...(this.#byName.get(name) ?? []), ...rules];
    const versionOf = ({ text }: LockedPackage) => /^ {2}version.*/m.exec(text)?.[0];
    const patches = this.#patches.get(name) ?? [];
    return [
      ...exact,
      ...patches.filter((patch) => exact.map(versionOf).includes(versionOf(patch))),
    ];
  }
}

function append<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  lists.set(key, [...(lists.get(key) ?? []), item]);
}

function nameIn(descriptor: string): string {
  return descriptor.replace(/(?<=.)@.*/, '');
}

function rangesIn(body: string, field: string): Ranges {
  const lists = body.matchAll(new RegExp(`^ {2}${field}:\\n((?: {4}.*\\n)*)`, 'gm'));
  return [...lists]
    .flatMap(([, list = '']) => [...list.matchAll(/^ {4}"?([^\s":]+)"?:? "?(.*?)"?$/gm)])
    .map(([, name = '', range = '']) => [name, range]);
}
