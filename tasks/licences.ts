import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';

interface Manifest {
  name: string;
  version: string;
  license?: string;
}

/** The licence of every package that one of these files belongs to. */
export async function licenceNotices(bundledFiles: Iterable<string>): Promise<string> {
  const folders = new Set(
    [...bundledFiles].flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []),
  );
  const notices = new Set(await Promise.all([...folders].map(noticeOf)));
  return [...notices].sort().join(`\n\n${'-'.repeat(80)}\n\n`) + '\n';
}

async function noticeOf(folder: string): Promise<string> {
  const manifest = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8')) as Manifest;
  const file = (await readdir(folder)).find((name) => /^(licen[cs]e|copying)/i.test(name));
  if (!file) throw new Error(`${manifest.name} has no licence file, and so can't be bundled.`);
  const text = await readFile(join(folder, file), 'utf8');
  return `${manifest.name} ${manifest.version} (${manifest.license ?? 'see below'})\n\n${text.trim()}`;
}
