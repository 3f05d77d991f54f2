import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import type { Writable } from 'node:stream';
import type { Transfer } from '../../model/step-kinds.js';
import type { Machine } from '../../process/machine.js';
import { listEntries, pack } from './pack.js';
import { trackProgress } from './progress.js';
import { remotePath } from '../commands/session-script.js';
import {
  StreamCutError,
  type TransferOptions,
  transferring,
  withRemoteScript,
} from './transfer.js';
import { UPLOAD_SCRIPT } from './upload-script.js';

export function upload(machine: Machine, transfer: Transfer, options: TransferOptions) {
  const { from, to } = transfer;
  return transferring(`upload ${from} to ${machine.host}`, transfer, options.signal, async () => {
    const entries = await listEntries(resolve(options.localCwd, from), options.signal);
    const isFolder = entries[0]?.stats.isDirectory();
    if (!isFolder && to.endsWith('/')) {
      throw new Error(`"to" is the exact destination, so end ${to} in the file's name`);
    }
    const files = entries.filter(({ stats }) => stats.isFile());
    const totalBytes = files.reduce((sum, { stats }) => sum + stats.size, 0);
    const progress = trackProgress(options.onProgress, totalBytes);
    const settings = [
      `to=${remotePath(to.replace(/(?<=.)(?:\/\.?)+$/s, ''))}`,
      `kind=${isFolder ? 'folder' : 'file'}`,
      `temporary=.taskrunner-${randomBytes(8).toString('hex')}`,
      'locked=',
    ];
    await withRemoteScript(machine, settings.join(' ') + UPLOAD_SCRIPT, options, (streams) => {
      streams.stdout.resume();
      return send(
        pack(entries, (bytes) => progress.add(bytes)),
        streams.stdin,
      );
    });
    progress.finish(files.length);
  });
}

async function send(chunks: AsyncIterable<Buffer>, stdin: Writable): Promise<void> {
  let wake = () => {};
  stdin.on('drain', () => wake()).on('close', () => wake());
  for await (const chunk of chunks) {
    if (stdin.destroyed) throw new StreamCutError('the host stopped reading');
    if (!stdin.write(chunk)) await new Promise<void>((resolve) => (wake = resolve));
  }
  stdin.end();
}
