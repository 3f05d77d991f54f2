import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';

const HEAD = '<!doctype html>\n<meta charset="utf-8" />\n<title>A small site</title>\n';

await rm('dist', { recursive: true, force: true });
await mkdir('dist');
for (const page of await readdir('pages')) {
  await writeFile(`dist/${page}`, HEAD + (await readFile(`pages/${page}`, 'utf8')));
}
