import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Header, type HeaderData } from 'tar';
import { describe, expect, it } from 'vitest';
import { findProgram, lacks } from '../../harness/prerequisites.js';
import { project } from '../../harness/project.js';
import { remoteHost } from '../remote-host.js';

const LONG = `${'long '.repeat(30)}é`;
const TAR = findProgram('tar');

/** Each path below a folder, with its mode and its content or target. */
function describeTree(root: string, below = ''): Record<string, string> {
  const entries = fs.readdirSync(join(root, below)).flatMap((child) => {
    const name = join(below, child);
    const stats = fs.lstatSync(join(root, name));
    const mode = (stats.mode & 0o7777).toString(8);
    if (stats.isSymbolicLink()) return [[name, `-> ${fs.readlinkSync(join(root, name))}`]];
    if (stats.isFile()) return [[name, `${mode} ${fs.readFileSync(join(root, name), 'latin1')}`]];
    return [[name, mode], ...Object.entries(describeTree(root, name))];
  });
  return Object.fromEntries(entries) as Record<string, string>;
}

function awkwardSite() {
  const here = project({
    'site/index.html': 'hello',
    'site/.hidden': '',
    'site/..dots': 'dots',
    'site/-rf': 'dash',
    "site/it's $a *\n\\b\n": 'odd',
    'site/bin/run': '#!/bin/sh',
    'site/bin-data': randomBytes(70_000),
    'site/locked/file': 'read only',
    [`site/${LONG}/${LONG}`]: 'deep',
  });
  fs.mkdirSync(here.path('site/empty'), 0o750);
  fs.chmodSync(here.path('site/bin/run'), 0o777);
  fs.chmodSync(here.path('site/locked/file'), 0o400);
  fs.symlinkSync('bin', here.path('site/to-folder'));
  fs.symlinkSync('/nowhere', here.path('site/dangling'));
  fs.symlinkSync(`${LONG}/${LONG}`, here.path('site/far'));
  fs.linkSync(here.path('site/index.html'), here.path('site/hard'));
  fs.truncateSync(here.path('site/.hidden'), 200_000);
  return here;
}

describe.skipIf(lacks('sshd'))('transfers', () => {
  const tools = {
    tar: {},
    bsdtar: { tar: 'exec bsdtar "$@"' },
    busybox: Object.fromEntries(
      ['sh', 'tar', 'mv', 'rm', 'rmdir', 'mkdir', 'chmod'].map((name) => [
        name,
        `exec ${findProgram('busybox')} ${name} "$@"`,
      ]),
    ),
  };
  for (const [tool, programs] of Object.entries(tools)) {
    it.skipIf(lacks(tool))(
      `carry a folder there and back, and merge it, with ${tool}`,
      async () => {
        const { host, web } = await remoteHost({ programs, bare: tool === 'busybox' });
        const here = awkwardSite();
        const site = describeTree(here.path('site'));
        const there = { from: here.path('site'), to: 'new/-my app' };
        const back = { from: 'new/-my app/', to: here.path('new/back') };
        await web.upload(there);
        expect(describeTree(host.path(there.to))).toEqual(site);
        await web.download(back);
        expect(describeTree(back.to)).toEqual(site);

        here.write({ 'site/bin/run': 'changed' });
        fs.rmSync(here.path('site/-rf'));
        await web.upload(there);
        const merged = { ...site, 'bin/run': '777 changed' };
        expect(describeTree(host.path(there.to))).toEqual(merged);
        fs.rmSync(host.path(there.to, 'far'));
        await web.download(back);
        expect(describeTree(back.to)).toEqual(merged);
        expect([host.path('new'), here.path('new')].map((one) => fs.readdirSync(one))).toEqual([
          ['-my app'],
          ['back'],
        ]);
      },
    );
  }

  it('put a file under exactly the name given, with its mode and time', async () => {
    const { host, web } = await remoteHost();
    const here = project({ real: 'content' });
    fs.chmodSync(here.path('real'), 0o751);
    fs.utimesSync(here.path('real'), 1e9, 1e9);
    fs.symlinkSync('real', here.path('link'));
    const progress: string[] = [];
    const onProgress = (text: string) => progress.push(text);
    await web.upload({ from: here.path('link'), to: '~/renamed' }, { onProgress });
    expect(describeTree(host.home)).toEqual({ renamed: '751 content' });
    expect(progress.at(-1)).toBe('1 file, 7 B');
    fs.symlinkSync('renamed', host.path('link'));
    await web.download({ from: 'link', to: here.path('out/copy') });
    expect(describeTree(here.path('out'))).toEqual({ copy: '751 content' });
    expect(fs.statSync(here.path('out/copy')).mtimeMs).toBe(1e12);
  });

  it('keep the mode of a folder that is there, and give a new one its own', async () => {
    const { host, web } = await remoteHost();
    const here = project({ 'site/locked/a': '' });
    fs.chmodSync(here.path('site/locked'), 0o555);
    fs.mkdirSync(host.path('real'), 0o711);
    fs.symlinkSync('real', host.path('current'));
    await web.upload({ from: here.path('site'), to: 'current' });
    await web.upload({ from: here.path('site/locked'), to: 'alone' });
    fs.chmodSync(here.path('site/locked'), 0o755);
    expect(describeTree(host.home)).toMatchObject({
      current: '-> real',
      real: '711',
      'real/locked': '555',
      alone: '555',
    });
  });

  it('say what is wrong, and change nothing', async () => {
    const { host, web } = await remoteHost();
    const here = project({ file: 'new', 'site/a': 'new', 'site/z/inner': 'new' });
    await web.exec('mkdir site; echo old >site/a; echo old >site/z');
    const before = [describeTree(host.home), describeTree(here.root)];
    const up = (from: string, to: string) =>
      expect(web.upload({ from: here.path(from), to })).rejects;
    const down = (from: string, to: string) =>
      expect(web.download({ from, to: here.path(to) })).rejects;
    await up('missing', 'x').toThrow(/Can't upload .* to web: .*missing does not exist/);
    await up('file', '').toThrow('"to" must be a path');
    await up('file', 'site').toThrow('exact destination');
    await up('file', 'other/').toThrow('exact destination');
    await up('site', 'site').toThrow('site/z is a file or a link, and a folder would replace it');
    await up('site', 'site/a').toThrow('site/a is a file or a link');
    await down('missing', 'x/y').toThrow(/Can't download missing from web: .*does not exist/);
    await down('site/a', 'site').toThrow('exact destination');
    await down('site', 'site').toThrow('site/z is a folder, and a file would replace it');
    await down('site', 'file').toThrow('file is a file or a link');
    expect([describeTree(host.home), describeTree(here.root)]).toEqual(before);
  });

  it("give the host's reason when its tar fails half-way", async () => {
    const tar = 'head -c 1000 >/dev/null; echo No space left on device >&2; exit 2';
    const { host, web } = await remoteHost({ programs: { tar } });
    const here = project({ big: Buffer.alloc(20_000_000) });
    await expect(web.upload({ from: here.path('big'), to: 'big' })).rejects.toThrow(
      'No space left',
    );
    expect(fs.readdirSync(host.home)).toEqual([]);
  });

  describe.each(['upload', 'download'] as const)('leave no half file and no litter: %s', (kind) => {
    const stall = `{ head -c 600000; touch "$HOME/../stalled"; sleep 300; }`;
    const tar = `case $1 in -x*) ${stall} | ${TAR} "$@" ;; -c*) ${TAR} "$@" | ${stall} ;; esac`;

    it.each(['an interrupt', 'a dropped link'])('after %s', async (cause) => {
      const { host, web } = await remoteHost({ programs: { tar } });
      const here = project();
      const [source, target] = kind === 'upload' ? [here, host] : [host, here];
      fs.writeFileSync(source.path('big'), Buffer.alloc(10_000_000));
      fs.writeFileSync(target.path('big'), 'old');
      const controller = new AbortController();
      const { signal } = controller;
      const done = web[kind]({ from: source.path('big'), to: target.path('big') }, { signal });
      await expect.poll(() => host.exists('../stalled')).toBe(true);
      await expect.poll(() => fs.readdirSync(target.path())).toHaveLength(2);
      if (cause === 'an interrupt') controller.abort(new Error('never mind'));
      else host.dropLinks();
      await expect(done).rejects.toThrow(
        cause === 'an interrupt' ? 'never mind' : 'lost the connection to web',
      );
      await expect.poll(() => fs.readdirSync(target.path())).toEqual(['big']);
      expect(target.read('big')).toBe('old');
    });
  });

  it('keep a download inside `to`, whatever the archive holds', async () => {
    const { host, web } = await remoteHost({ programs: { tar: 'cat "$HOME/archive"' } });
    const here = project({ 'outside/file': 'mine', 'to/kept': 'kept' });
    const outside = here.path('outside');
    fs.symlinkSync(outside, here.path('to/planted'));
    const before = describeTree(here.root);
    const folder = (path: string): HeaderData => ({ path, type: 'Directory' });
    const file = (path: string): HeaderData => ({ path, type: 'File' });
    const link = (path: string, linkpath: string): HeaderData => ({
      path,
      linkpath,
      type: 'SymbolicLink',
    });
    const root = folder('./');
    const cases: [HeaderData[], string][] = [
      [[root, file('../../outside/file')], 'lies outside'],
      [[root, file(`${outside}/file`)], 'lies outside'],
      [[root, link('a', outside), file('a/file')], 'is in no folder that it has sent'],
      [[root, link('a', outside), folder('a'), file('a/file')], 'EEXIST'],
      [[root, link('a', `${outside}/file`), file('a')], 'EEXIST'],
      [[root, { path: 'a', type: 'Link', linkpath: '../../outside/file' }], 'lies outside'],
      [
        [root, link('a', outside), { path: 'b', type: 'Link', linkpath: 'a/file' }],
        'links to no file',
      ],
      [[root, folder('planted'), file('planted/file')], 'planted is a file or a link'],
      [[root, { path: 'pipe', type: 'FIFO' }], 'is not a file, a folder or a link'],
      [[link('./', outside)], 'is neither a file nor a folder'],
      [[root, { ...file('short'), size: 5000 }], 'cut short'],
    ];
    const send = (entries: HeaderData[]) => {
      const blocks = entries.map((entry) => {
        const block = Buffer.alloc(512);
        new Header({ mode: 0o4755, size: 0, ...entry }).encode(block);
        return block;
      });
      fs.writeFileSync(host.path('archive'), Buffer.concat([...blocks, Buffer.alloc(1024)]));
      return web.download({ from: '.', to: here.path('to') });
    };
    for (const [entries, reason] of cases) {
      await expect(send(entries)).rejects.toThrow(reason);
      expect(describeTree(here.root)).toEqual(before);
    }
    await send([root, file('setuid')]);
    expect(describeTree(here.root)).toEqual({ ...before, 'to/setuid': '755 ' });
  });
});
