import { posix } from 'node:path';
import { type LockedGraph, type LockedPackage, unknownFormat } from './locked-graph.js';

/** What these sections decide shows in the packages that they apply to. */
const SHOWN_ELSEWHERE =
  /^(?:importers|packages|snapshots|catalogs|overrides|patchedDependencies|time)$/;
const DEPENDENCY_LISTS = /^ {4}(?:d|devD|optionalD)ependencies:\n((?: {6}.*\n)*)/gm;
const OF_MEMBER = /^ {6}(\S.*):\n {8}specifier: .*\n {8}version: (.*)$/gm;
const OF_PACKAGE = /^ {6}(\S+): (.*)$/gm;

/** Reads versions 6 and 9. It goes by pnpm's fixed layout, as a YAML parser would take seconds. */
export function pnpmGraph(whole: string): LockedGraph {
  // An earlier document describes pnpm's own install.
  const start = whole.lastIndexOf('\n---\n') + 1;
  const text = whole.slice(start).replace(/^---\n/, '');
  if (!/^lockfileVersion: '[69]\.\d+'$/m.test(text)) unknownFormat();
  const sections = blocksOf(text, '');
  const entriesIn = (name: string) => blocksOf(sections.get(name) ?? '', '  ');
  const [importers, described] = [entriesIn('importers'), entriesIn('packages')];
  const isSplit = sections.has('snapshots');
  const installed = isSplit ? entriesIn('snapshots') : described;

  const members = new Map<string, LockedPackage>();
  for (const [path, body] of importers) members.set(memberPath(path), { text: body, uses: [] });
  const packages = new Map<string, LockedPackage>();
  for (const [id, body] of installed) {
    const source = isSplit ? (described.get(id.replace(/\(.*/, '')) ?? unknownFormat()) : '';
    // These flags say who needs the package, so they change along with other packages.
    const own = body.replace(/^ {4}(?:dev|optional): \w+\n|^ \{\}/gm, '').trim();
    packages.set(id, { text: `${id}\n${own}\n${source}`, uses: [] });
  }

  const usesIn = (body: string, form: RegExp, folder: string) =>
    [...body.matchAll(DEPENDENCY_LISTS)].flatMap(([, list = '']) => {
      const listed = [...list.matchAll(form)];
      if (listed.length !== list.match(/^ {6}\S/gm)?.length) unknownFormat();
      return listed.flatMap(([, name = '', quoted = '']) => {
        const version = unquoted(quoted);
        if (version.startsWith('link:'))
          return members.get(memberPath(posix.join(folder, version.slice(5)))) ?? [];
        const id = `${isSplit ? '' : '/'}${unquoted(name)}@${version}`;
        return packages.get(id) ?? packages.get(version) ?? unknownFormat();
      });
    });
  for (const [path, body] of importers)
    members.get(memberPath(path))?.uses.push(...usesIn(body, OF_MEMBER, path));
  for (const [id, body] of installed) packages.get(id)?.uses.push(...usesIn(body, OF_PACKAGE, '.'));
  const settings = [...sections].filter(([name]) => !SHOWN_ELSEWHERE.test(name));
  return { settings: whole.slice(0, start) + JSON.stringify(settings), members };
}

/** Splits a mapping at one depth, and gives the text that follows each key. */
function blocksOf(text: string, indent: string): Map<string, string> {
  const blocks = new Map<string, string>();
  for (const block of text.split(new RegExp(`^${indent}(?=[^\\s:])`, 'm'))) {
    if (/^\s*(?:#.*|\{\})?\s*$/.test(block)) continue;
    // YAML writes a very long key as `? key`, with the colon on the next line.
    const plain = block.replace(/^\? (.*)\n( *): /, '$1:\n$2  ');
    const [head = '', key = ''] =
      /^(.+?):(?= |$)/.exec(plain.split('\n', 1).join()) ?? unknownFormat();
    blocks.set(unquoted(key), `${plain.slice(head.length).trimEnd()}\n`);
  }
  return blocks;
}

function memberPath(path: string): string {
  return path.replace(/^\.$|\/$/, '');
}

function unquoted(text: string): string {
  return text.replace(/^(['"])(.*)\1$/, '$2');
}
