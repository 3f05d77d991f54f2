import { statSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import { interpreterOfFile } from '../spawn/start-fault.js';
import type { PathNode, PathTree } from './path-tree.js';
import { type Call, pathOfFd, stringOf } from './strace-syntax.js';
import type { Thread } from './threads.js';
import type { Access, ReportProblem } from './trace-result.js';

type Action = Access | 'open' | 'readlink' | 'chdir' | 'rename' | 'hardlink' | 'symlink';

/** `path` starts with a path, `at` with a folder's descriptor and a path, and `fd` has no path. */
type Form = 'path' | 'at' | 'fd';

const TABLE: [Action, Form, follows: boolean, names: string][] = [
  ['open', 'path', true, 'open creat'],
  ['open', 'at', true, 'openat openat2'],
  ['stat', 'path', true, 'stat stat64 access statfs statfs64 getxattr listxattr'],
  ['stat', 'path', false, 'lstat lstat64 lgetxattr llistxattr'],
  ['stat', 'at', true, 'newfstatat fstatat64 statx faccessat faccessat2 getxattrat listxattrat'],
  ['stat', 'at', false, 'name_to_handle_at'],
  ['readlink', 'path', false, 'readlink'],
  ['readlink', 'at', false, 'readlinkat'],
  ['listed', 'fd', false, 'getdents getdents64'],
  ['executed', 'path', true, 'execve'],
  ['executed', 'at', true, 'execveat'],
  ['chdir', 'path', true, 'chdir'],
  ['chdir', 'fd', false, 'fchdir'],
  ['created', 'path', false, 'mknod'],
  ['created', 'at', false, 'mknodat'],
  ['updated', 'path', true, 'truncate truncate64'],
  ['touched', 'path', true, 'chmod chown chown32 utime utimes setxattr removexattr'],
  ['touched', 'path', false, 'lchown lchown32 lsetxattr lremovexattr'],
  ['touched', 'at', true, 'fchmodat fchmodat2 fchownat futimesat utimensat utimensat_time64'],
  ['touched', 'fd', false, 'fchmod'],
  ['folderMade', 'path', false, 'mkdir'],
  ['folderMade', 'at', false, 'mkdirat'],
  ['removed', 'path', false, 'unlink rmdir'],
  ['removed', 'at', false, 'unlinkat'],
  ['rename', 'path', false, 'rename'],
  ['rename', 'at', false, 'renameat renameat2'],
  ['hardlink', 'path', false, 'link'],
  ['hardlink', 'at', false, 'linkat'],
  ['symlink', 'path', false, 'symlink'],
  ['symlink', 'at', false, 'symlinkat'],
];

const FILE_CALLS = new Map(
  TABLE.flatMap(([action, form, follows, names]) =>
    names.split(' ').map((name) => [name, { action, form, follows }] as const),
  ),
);

const ONLY_LOOKS = new Set<Action>(['stat', 'readlink', 'listed', 'executed', 'chdir']);
const OPENS_TO_WRITE = /O_WRONLY|O_RDWR|O_CREAT|O_TRUNC/;
const OWN_OUTPUT = /^\/(?:dev\/std(?:out|err)|(?:dev|proc\/self)\/fd\/[12])$/;
const PROCESS_LINK = /^\/proc\/(self|thread-self|\d+)(?:\/task\/\d+)?\/(?:(cwd|root)|fd\/(\d+))$/;
const SETUID_OR_SETGID = 0o6000;
/** Linux allows a script's interpreter to be a script, this many times over. */
const MOST_INTERPRETERS = 5;

/** Turns one command's calls on files into accesses. It throws for a call that it can't place. */
export class FileCalls {
  constructor(
    private readonly tree: PathTree,
    private readonly threads: ReadonlyMap<number, Thread>,
    private readonly report: ReportProblem,
  ) {}

  /** Returns false if the call is not one on files. */
  take(call: Call, thread: Thread): boolean {
    const kind = FILE_CALLS.get(call.name);
    if (!kind) return false;
    const { action, form } = kind;
    const { args, error } = call;
    const options = args.filter((arg) => !/["<]/.test(arg)).join();
    const flags = call.name === 'creat' ? 'O_TRUNC' : options;
    if (error === 'EFAULT' || error === 'EBADF' || error?.startsWith('ERESTART')) return true;
    if (call.value === undefined && error === undefined) {
      if (ONLY_LOOKS.has(action) || (action === 'open' && !OPENS_TO_WRITE.test(flags))) return true;
      throw new Error(`a process ended in the middle of ${call.name}`);
    }
    // This is an fstat, and the file's opening has been recorded.
    if (action === 'stat' && form === 'at' && (args[1] === '""' || args[1] === 'NULL')) return true;

    const follow =
      /AT_SYMLINK_FOLLOW/.test(flags) || (kind.follows && !/NOFOLLOW|O_EXCL/.test(flags));
    const find = (index: number) => this.#find(call, thread, action, form, index, follow);
    const node = find(action === 'symlink' ? 1 : 0);
    if (action === 'rename' || action === 'hardlink') {
      this.#takePair(call, action, node, find(form === 'at' ? 2 : 1), flags);
    } else if (!node) return true;
    else if (error) this.#takeFailure(node, action, error);
    else if (action === 'open') this.#takeOpen(call, thread, node, flags);
    else if (action === 'executed') this.#takeProgram(node, thread);
    else if (action === 'symlink') this.tree.recordLink(node, stringOf(args[0]));
    else if (action === 'readlink') this.tree.record(node, 'link');
    else if (action === 'chdir') this.tree.record((thread.folder.current = node), 'stat');
    else this.tree.record(node, action);
    return true;
  }

  /** Returns `undefined` where the arguments name no file, such as a pipe or an empty path. */
  #find(call: Call, thread: Thread, action: Action, form: Form, index: number, follow: boolean) {
    const { args } = call;
    const pathArg = form === 'fd' ? 'NULL' : args[form === 'at' ? index + 1 : index];
    const path = pathArg === 'NULL' ? '' : stringOf(pathArg);
    if ((path === '' && call.error) || OWN_OUTPUT.test(path)) return undefined;
    let from = thread.folder.current;
    if (form !== 'path') {
      const isCwd = args[index]?.startsWith('AT_FDCWD');
      const folder = pathOfFd(args[index]);
      if (folder?.startsWith('/')) from = this.tree.at(folder);
      else if (!isCwd && !path.startsWith('/')) {
        if (folder !== undefined) return undefined;
        throw new Error(`strace could not tell which file a descriptor in ${call.name} was`);
      }
      if (isCwd && from !== thread.folder.current && !call.overlapped)
        this.#correctFolder(thread, from);
    }
    const virtualTarget = (link: string, isLast: boolean) => {
      const target = this.#processLink(link, thread);
      if (target !== null) return target;
      // An open says what it reached, and a bare descriptor's opening has been recorded.
      if (call.opened || (isLast && ['open', 'stat', 'hardlink'].includes(action)))
        return undefined;
      throw new Error(`a file was reached through ${link}`);
    };
    return this.tree.resolve(from, path, { follow, failed: !!call.error, virtualTarget });
  }

  /** The kernel's word on the current folder overrides ours, unless a `chdir` is under way. */
  #correctFolder({ folder }: Thread, actual: PathNode): void {
    const isMoving = (other: Thread) =>
      other.folder === folder && /^f?chdir/.test(other.unfinished ?? '');
    if (![...this.threads.values()].some(isMoving)) folder.current = actual;
  }

  /** Returns `null` for a link to an unknown file, and `undefined` for a path that is no such link. */
  #processLink(path: string, thread: Thread): string | null | undefined {
    if (path === '/dev/fd') return '/proc/self/fd';
    const [, owner, folder, fd] = PROCESS_LINK.exec(path) ?? [];
    if (owner === undefined) return undefined;
    const { lastOpened, folder: cwd } =
      (owner.endsWith('self') ? thread : this.threads.get(Number(owner))) ?? {};
    if (!cwd) return null;
    if (folder) return folder === 'root' ? '/' : cwd.current.path;
    return lastOpened?.fd === Number(fd) ? lastOpened.path : null;
  }

  #takeFailure(node: PathNode, action: Action, error: string): void {
    // These errors also come for a file that exists, but is no folder or lacks its interpreter.
    const isUnclear = error === 'ENOTDIR' || (error === 'ENOENT' && action === 'executed');
    const isMissing = isUnclear ? !node.isOnDisk() : error === 'ENOENT';
    if (action === 'readlink' && error === 'EINVAL') node.target = null;
    this.tree.record(node, isMissing ? 'missing' : error === 'ENOTEMPTY' ? 'listed' : 'stat');
  }

  #takePair(
    { error }: Call,
    action: 'rename' | 'hardlink',
    from: PathNode | undefined,
    to: PathNode | undefined,
    flags: string,
  ): void {
    if (error || !from || !to) {
      // The error doesn't say which of the two paths it is about.
      for (const node of [from, to]) if (node) this.tree.record(node, 'stat');
    } else if (action === 'rename') {
      this.tree.recordMove(from, to, flags.includes('RENAME_EXCHANGE'));
      // A process moves with the folder that it is in.
      for (const { folder } of this.threads.values()) {
        const { path } = folder.current;
        if (!`${path}/`.startsWith(`${from.path}/`)) continue;
        folder.current = this.tree.at(to.path + path.slice(from.path.length));
      }
    } else {
      this.tree.record(from, 'read');
      this.tree.recordLink(to);
    }
  }

  #takeOpen({ value, opened }: Call, thread: Thread, named: PathNode, flags: string): void {
    if (opened === undefined) throw new Error(`strace could not tell what ${named.path} led to`);
    thread.lastOpened = undefined;
    if (flags.includes('O_TMPFILE')) return this.tree.record(named, 'stat');
    if (!opened.startsWith('/')) return;
    thread.lastOpened = { fd: value ?? -1, path: opened };
    const real = opened === named.path ? named : this.tree.at(opened);
    if (/O_PATH|O_DIRECTORY/.test(flags)) return this.tree.record(real, 'stat');
    if (/O_TRUNC|O_CREAT.*O_EXCL/.test(flags)) return this.tree.record(real, 'created');
    if (OPENS_TO_WRITE.test(flags)) return this.tree.record(real, 'updated');
    this.tree.record(real, 'read');
    // The two differ if a link or the file has changed since, and then either may be the one.
    if (real !== named && !opened.startsWith('/proc/')) this.tree.record(named, 'stat');
  }

  /** The kernel opens a script's interpreter itself, without a call that strace could show. */
  #takeProgram(program: PathNode, thread: Thread): void {
    thread.lastOpened = undefined;
    for (let node = program, depth = 0; depth <= MOST_INTERPRETERS && !node.isVirtual; depth++) {
      const { path } = node;
      this.tree.record(node, 'executed');
      const stats = attempt(() => statSync(path));
      if (!stats?.isFile()) return;
      if (stats.mode & SETUID_OR_SETGID) {
        this.report('setuid', `${path} is a setuid or setgid program, which tracing disarms`);
      }
      const interpreter = interpreterOfFile(path);
      if (interpreter === undefined) return;
      node = this.tree.resolve(thread.folder.current, interpreter, { follow: true });
    }
  }
}
