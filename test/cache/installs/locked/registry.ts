import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import { project } from '../../../harness/project.js';

/** Serves packages on loopback, so that the real package managers can write lockfiles. */
export async function startRegistry() {
  const documents = new Map<
    string,
    { versions: Record<string, object> } & Record<string, unknown>
  >();
  const tarballs = new Map<string, Buffer>();
  const server = createServer(({ url = '' }, response) => {
    const path = decodeURIComponent(url.slice(1));
    const body = tarballs.get(path) ?? JSON.stringify(documents.get(path));
    const type = tarballs.has(path) ? 'application/octet-stream' : 'application/json';
    response.writeHead(body ? 200 : 404, { 'content-type': type }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const folder = project();

  function publish(name: string, version: string, fields: object = {}): void {
    const manifest = { name, version, ...fields };
    folder.write({ 'package/package.json': manifest });
    const bytes = execFileSync('tar', ['-czf', '-', 'package'], { cwd: folder.root });
    const path = `${name}/-/${name.replace(/.*\//, '')}-${version}.tgz`;
    tarballs.set(path, bytes);
    const integrity = `sha512-${createHash('sha512').update(bytes).digest('base64')}`;
    const shasum = createHash('sha1').update(bytes).digest('hex');
    const dist = { tarball: `${url}/${path}`, integrity, shasum };
    const versions = { ...documents.get(name)?.versions, [version]: { ...manifest, dist } };
    const time = Object.fromEntries(
      Object.keys(versions).map((it) => [it, '2020-01-01T00:00:00Z']),
    );
    documents.set(name, { name, versions, time, 'dist-tags': { latest: version } });
  }
  return { url, publish };
}
