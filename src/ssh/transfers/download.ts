import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { temporaryName } from '../../files/atomic-write.js';
import { codeOf } from '../../model/errors.js';
import type { Transfer } from '../../model/step-kinds.js';
import type { Machine } from '../../process/machine.js';
import { trackProgress } from './progress.js';
import { remotePath } from '../commands/session-script.js';
import { type TransferOptions, transferring, withRemoteScript } from './transfer.js';
import { unpack, type Unpacked } from './unpack.js';

/** The script avoids the pax format, which encodes sparse files and spells names by the host's locale. */
const DOWNLOAD_SCRIPT = String.raw`
fail() { printf '%s\n' "$1" >&2; exit 1; }
command -v tar >/dev/null || fail 'the host has no tar'
case $(tar --version 2>&1 </dev/null) in
  *bsdtar*) set -- --format gnutar ;;
  *'(GNU tar)'*) set -- --format gnu ;;
esac
if [ -d "$from" ]; then cd "$from" && exec tar "$@" -cf - .; exit; fi
[ -e "$from" ] || fail "$from does not exist"
[ -f "$from" ] || fail "$from is neither a file nor a folder"
cd "@{from%/*}/" && exec tar "$@" -chf - "./@{from##*/}"
`.replaceAll('@{', '${');

export function download(machine: Machine, transfer: Transfer, options: TransferOptions) {
  const what = `download ${transfer.from} from ${machine.host}`;
  return transferring(what, transfer, options.signal, async () => {
    const to = resolve(options.localCwd, transfer.to);
    const intoFolder = fs.statSync(to, { throwIfNoEntry: false })?.isDirectory() === true;
    const progress = trackProgress(options.onProgress);
    let stage: string | undefined;
    let unpacked: Unpacked | undefined;
    const makeStage = (isFolder: boolean) => {
      if (!isFolder && (intoFolder || transfer.to.endsWith('/'))) {
        throw new Error(`"to" is the exact destination, so end ${transfer.to} in the file's name`);
      }
      const base = intoFolder ? to : dirname(to);
      fs.mkdirSync(base, { recursive: true });
      return (stage = fs.mkdtempSync(join(base, '.taskrunner-')));
    };
    const removeStage = () => stage && fs.rmSync(stage, { recursive: true, force: true });
    process.on('exit', removeStage);
    try {
      const script = `from=${remotePath(transfer.from)}${DOWNLOAD_SCRIPT}`;
      await withRemoteScript(machine, script, options, async ({ stdin, stdout }) => {
        stdin.end();
        unpacked = await unpack(stdout, makeStage, (bytes) => progress.add(bytes));
      });
      if (!unpacked) return;
      moveIntoPlace(unpacked, intoFolder ? fs.realpathSync(to) : to);
      progress.finish(unpacked.files);
    } finally {
      process.off('exit', removeStage);
      removeStage();
    }
  });
}

/** Finds every clash before it moves anything, and never follows a link that is already there. */
function moveIntoPlace({ item, folderModes }: Unpacked, to: string): void {
  const newFolders: [path: string, mode: number][] = [];
  const files: [from: string, to: string][] = [];
  const plan = (source: string, target: string) => {
    const mode = folderModes.get(source);
    const existing = fs.lstatSync(target, { throwIfNoEntry: false });
    if (mode === undefined) {
      if (existing?.isDirectory())
        throw new Error(`${target} is a folder, and a file would replace it`);
      files.push([source, target]);
      return;
    }
    if (!existing) newFolders.push([target, mode]);
    else if (!existing.isDirectory()) {
      throw new Error(`${target} is a file or a link, and a folder would replace it`);
    }
    for (const name of fs.readdirSync(source)) plan(join(source, name), join(target, name));
  };
  plan(item, to);
  for (const [path] of newFolders) fs.mkdirSync(path, 0o700);
  for (const [source, target] of files) move(source, target);
  for (const [path, mode] of newFolders.reverse()) fs.chmodSync(path, mode);
}

function move(source: string, target: string): void {
  try {
    fs.renameSync(source, target);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    const temporary = temporaryName(target);
    try {
      fs.cpSync(source, temporary, { preserveTimestamps: true, verbatimSymlinks: true });
      fs.renameSync(temporary, target);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  }
}
