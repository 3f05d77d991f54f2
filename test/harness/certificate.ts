import { execFileSync } from 'node:child_process';
import { project } from './project.js';

/** Makes a self-signed certificate for names such as `DNS:cache.test` or `IP:127.0.0.1`. */
export function selfSigned(...names: string[]) {
  const { root, path, read } = project();
  const words =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert';
  const subject = ['-subj', '/CN=test', '-addext', `subjectAltName=${names.join()}`];
  execFileSync('openssl', [...words.split(' '), ...subject], { cwd: root, stdio: 'pipe' });
  return { key: read('key'), cert: read('cert'), keyFile: path('key'), certFile: path('cert') };
}
