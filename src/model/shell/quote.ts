const PLAIN = /^[\w@%+=:,./-]+$/;
const RESERVED =
  /^(?:case|coproc|do|done|elif|else|esac|fi|for|function|if|in|select|then|time|until|while)$/;

/** A line that a POSIX shell reads back as the same arguments. */
export function quote(argv: readonly string[]): string {
  return argv.map((word, index) => quoteWord(word, index === 0)).join(' ');
}

/** `first`: the word may stand where the shell looks for a keyword, a job or an assignment. */
export function quoteWord(word: string, first = false): string {
  if (word.includes('\0')) throw new TypeError('An argument cannot hold a NUL character.');
  const special = word.startsWith('=') || (first && (/=|^%/.test(word) || RESERVED.test(word)));
  return PLAIN.test(word) && !special ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A folder to follow `cd`, in a line that starts in the login folder if it is for another host. */
export function quoteFolder(cwd: string): string {
  return quoteWord(cwd.replace(/^~(?=\/|$)/, '.').replace(/^-/, './-'));
}

/** One argument of a program, as it must be written in a line for `cmd.exe`. */
export function quoteCmdWord(word: string): string {
  if (/[\0\r\n]/.test(word)) {
    throw new TypeError('cmd.exe cannot pass on an argument with a line break or a NUL character.');
  }
  if (/^[\w@+:./\\-]+$/.test(word)) return word;
  // Programs undo the backslashes and quotes; cmd.exe first undoes the carets.
  const quoted = `"${word.replace(/(\\*)("|$)/g, (_, slashes: string, mark: string) => slashes + slashes + (mark && '\\"'))}"`;
  return quoted.replace(/[ ()%!^"<>&|]/g, '^$&');
}
