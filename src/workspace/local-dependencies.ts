import { resolve } from 'node:path';
import { DEPENDENCY_KINDS } from '../model/project.js';
import { isObject } from '../model/shape/shape.js';
import type { Manifest } from '../config/manifest.js';
import type { LinkRules } from './link-rules.js';

export interface Member {
  name: string;
  root: string;
  manifest: Manifest;
}
const PROTOCOL = /^([a-z][a-z+]*):(.*)$/s;
const ALIAS = /^(@?[^@]+)@(.*)$/s;

/** Gives a function that says which members of the workspace a package.json asks for. */
export function localDependencies(
  workspaceRoot: string,
  members: readonly Member[],
  rules: LinkRules,
) {
  const byName = new Map(members.map((member) => [member.name, member]));
  const byRoot = new Map(members.map((member) => [member.root, member]));
  const byRange = (name: string) => (rules.linksRanges ? byName.get(name) : undefined);

  async function memberFor(
    from: string,
    name: string,
    specifier: string,
  ): Promise<Member | undefined> {
    const [, protocol, rest = specifier] = PROTOCOL.exec(specifier) ?? [];
    const [, aliased = name, range = rest] = ALIAS.exec(rest) ?? [];
    const atPath = byRoot.get(resolve(from, rest));
    switch (protocol) {
      case 'workspace':
        // pnpm counts a path from the package, and yarn from the root.
        if (rest.startsWith('.') && atPath) return atPath;
        return byRoot.get(resolve(workspaceRoot, rest)) ?? byName.get(aliased);
      case 'file':
      case 'link':
      case 'portal':
        return atPath;
      case 'catalog': {
        const listed = rules.inCatalog(rest.trim() || 'default', name);
        const isUsable = listed !== undefined && !listed.startsWith('catalog:');
        return isUsable ? memberFor(workspaceRoot, name, listed) : byName.get(name);
      }
      case 'npm':
        return ifInRange(byRange(aliased), range);
      case undefined:
        // With a slash it is a path, or a repository on GitHub.
        return /^\.|\//.test(rest) ? atPath : ifInRange(byRange(name), rest);
      default:
        return undefined;
    }
  }

  return async ({ root, manifest }: Omit<Member, 'name'>): Promise<Member[]> => {
    const found = new Set<Member>();
    for (const listed of DEPENDENCY_KINDS.map((kind) => manifest[kind]).filter(isObject)) {
      for (const [name, specifier] of Object.entries(listed)) {
        if (typeof specifier !== 'string') continue;
        const override = rules.overrideOf(name);
        const member =
          (override && (await memberFor(workspaceRoot, name, override))) ||
          (await memberFor(root, name, specifier));
        if (member && member.root !== root) found.add(member);
      }
    }
    return [...found];
  };
}

/** In doubt the local package counts: a needless wait is better than a build out of order. */
async function ifInRange(member: Member | undefined, range: string): Promise<Member | undefined> {
  const version = member?.manifest.version;
  if (typeof version !== 'string' || range === '*') return member;
  const { default: semver } = await import('semver');
  const options = { loose: true, includePrerelease: true };
  const isClear = semver.valid(version, options) && semver.validRange(range, options);
  return isClear && !semver.satisfies(version, range, options) ? undefined : member;
}
