import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';

export interface ForgedItem {
  path: string;
  text?: string;
  link?: string;
  /** What the manifest claims, in place of the truth. */
  size?: number;
  mode?: number;
}

/** An entry with sound checksums and any contents, written from the format in docs/caching.md. */
export function forgedEntry(
  key: string,
  items: ForgedItem[],
  log = Buffer.alloc(0),
  more = {},
): Buffer {
  const sha256 = (data: Buffer | string) => createHash('sha256').update(data).digest();
  const section = (data: Buffer) => ({ bytes: data.length, hash: sha256(data).toString('hex') });
  const files = gzipSync(items.map(({ text = '' }) => text).join(''));
  const outputs = items.map(({ path, text = '', link, size = text.length, mode = 0o644 }) =>
    link === undefined
      ? { path, kind: 'file', mode, size, content: sha256(text).toString('hex') }
      : { path, kind: 'link', mode: 0, size: 0, content: link },
  );
  const manifest = Buffer.from(
    JSON.stringify({
      key,
      color: false,
      log: section(log),
      files: section(files),
      outputs,
      ...more,
    }),
  );
  const length = Buffer.alloc(4);
  length.writeUInt32BE(manifest.length);
  const head = Buffer.from('taskrunner-entry 1\n');
  return Buffer.concat([head, log, files, manifest, length, sha256(manifest), Buffer.alloc(32)]);
}
