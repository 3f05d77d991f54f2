import { join } from 'node:path';
import { attempt } from '../../model/attempt.js';
import type { InstallFiles } from './install-files.js';

const CLASSIC_RECORD = 'node_modules/.yarn-integrity';
const MODULES_RECORD = 'node_modules/.yarn-state.yml';
const PNP_LOADER = '.pnp.cjs';
const PNP_DATA = '.pnp.data.json';
export const YARN_RECORDS = [CLASSIC_RECORD, MODULES_RECORD, PNP_LOADER, PNP_DATA];

/** An entry of yarn.lock, which answers one or more descriptors such as `ms@^2`. */
interface Locked {
  descriptors: string[];
  text: string;
}

/** A reference is a pair of a name and a reference if the dependency is an alias. */
type PnpPackage = { packageDependencies: [string, string | [string, string] | null][] };
type PnpState = { packageRegistryData: [string | null, [string | null, PnpPackage][]][] };

/** `locators` lists all that is installed. `versionIn` gives what a workspace gets for a name. */
interface Installed {
  locators: string[];
  versionIn(workspace: string, name: string): string | undefined;
}

export function yarnLag(files: InstallFiles, folder: string, name: string): string[] | undefined {
  const text = files.text(join(folder, name)) ?? '';
  const entries = entriesOf(text);
  if (!isBerry(text)) return classicLag(files, folder, entries);
  const byLocator = new Map(entries.map((entry) => [fieldOf(entry, 'resolution'), entry]));
  const installed = installedByPnp(files, folder, byLocator) ?? installedAsModules(files, folder);
  if (!installed) return undefined;

  const byDescriptor = new Map(
    entries.flatMap((entry) => entry.descriptors.map((each) => [each.split('::')[0], entry])),
  );
  // A package may be installed and still not be the one that a workspace now asks for.
  const misplaced = [...byLocator].flatMap(([locator, entry]) => {
    if (!locator?.includes('@workspace:')) return [];
    return dependenciesOf(entry).flatMap(([dependency, range]) => {
      const wanted = byDescriptor.get(`${dependency}@${range}`);
      if (wanted && fieldOf(wanted, 'linkType') === 'soft') return [];
      const version = installed.versionIn(locator, dependency);
      const isCurrent =
        version === undefined
          ? wanted && fieldOf(wanted, 'conditions')
          : !wanted || version === fieldOf(wanted, 'version');
      return isCurrent ? [] : `${locator} has ${dependency} ${version}`;
    });
  });
  return [...installed.locators.filter((locator) => !byLocator.has(locator)), ...misplaced];
}

/** Berry is the name of yarn 2 and later. */
export function isBerry(lockfile: string): boolean {
  return /^__metadata:/m.test(lockfile);
}

function classicLag(files: InstallFiles, folder: string, entries: Locked[]): string[] | undefined {
  type Integrity = { lockfileEntries?: Record<string, string>; flags?: string[] };
  const { lockfileEntries, flags = [] } = files.json<Integrity>(join(folder, CLASSIC_RECORD)) ?? {};
  if (!lockfileEntries) return undefined;
  const installed = new Map(Object.entries(lockfileEntries));
  const locked = new Map(
    entries.flatMap((entry) => entry.descriptors.map((each) => [each, fieldOf(entry, 'resolved')])),
  );
  const differing = [...new Set([...locked.keys(), ...installed.keys()])]
    .filter((descriptor) => (locked.get(descriptor) ?? '') !== (installed.get(descriptor) ?? ''))
    .map((descriptor) => `${descriptor} ${installed.get(descriptor)}`);
  return [...differing, ...flags.filter((flag) => flag === 'production')];
}

function installedAsModules(files: InstallFiles, folder: string): Installed | undefined {
  const text = files.text(join(folder, MODULES_RECORD));
  if (text === undefined) return undefined;
  return {
    locators: entriesOf(text).flatMap(({ descriptors }) => descriptors.map(withoutVirtual)),
    versionIn(workspace, name) {
      const from = join(folder, workspace.replace(/^.*?@workspace:/, ''));
      const found = files.resolve(name, from);
      return found && (found.manifest.version ?? '0.0.0');
    },
  };
}

function installedByPnp(
  files: InstallFiles,
  folder: string,
  locked: ReadonlyMap<string | undefined, Locked>,
): Installed | undefined {
  const loader = files.text(join(folder, PNP_LOADER));
  if (loader === undefined) return undefined;
  // The loader holds its data as JSON in a string literal, unless yarn was told to keep it apart.
  const literal = /RAW_RUNTIME_STATE =\s*'(\{.*?\})';\n/s.exec(loader)?.[1];
  const state = literal
    ? attempt(() => JSON.parse(literal.replace(/\\(.)/gs, '$1')) as PnpState)
    : files.json<PnpState>(join(folder, PNP_DATA));
  // If the data can't be read, the whole loader stands for the install.
  if (!state) return { locators: [loader], versionIn: () => undefined };
  const packages = new Map(
    state.packageRegistryData.flatMap(([name, references]) =>
      references.flatMap(([reference, data]) => (name ? [[`${name}@${reference}`, data]] : [])),
    ),
  );
  return {
    locators: [...packages.keys()].map(withoutVirtual),
    versionIn(workspace, name) {
      const target = packages.get(workspace)?.packageDependencies.find(([it]) => it === name)?.[1];
      if (!target) return undefined;
      const locator = withoutVirtual(
        Array.isArray(target) ? target.join('@') : `${name}@${target}`,
      );
      const entry = locked.get(locator);
      return entry ? fieldOf(entry, 'version') : locator;
    },
  };
}

/** yarn installs a package that has peer dependencies under a virtual name for each user. */
function withoutVirtual(locator: string): string {
  return locator.replace(/@virtual:[\da-f]+#/, '@');
}

/** Every version of yarn starts an entry with an unindented line that ends in a colon. */
export function entriesOf(text: string): Locked[] {
  return text.split(/\n(?=\S)/).flatMap((block) => {
    const head = /^(?:\? )?([^#\s].*?):?$/m.exec(block)?.[1];
    if (!head?.includes('@')) return [];
    return { descriptors: head.replaceAll('"', '').split(', '), text: block };
  });
}

export function fieldOf({ text }: Locked, name: string): string | undefined {
  return new RegExp(`^ {2}${name}:? "?(.*?)"?$`, 'm').exec(text)?.[1];
}

function dependenciesOf({ text }: Locked): [name: string, range: string][] {
  const list = /^ {2}dependencies:\n((?: {4}.*\n)*)/m.exec(text)?.[1] ?? '';
  const lines = list.matchAll(/^ {4}"?(.+?)"?: "?(.*?)"?$/gm);
  return [...lines].map(([, name = '', range = '']) => [name, range]);
}
