const PLAIN = /^[\w@%+=:,./-]+$/;
const RESERVED =
  /^(?:case|coproc|do|done|elif|else|esac|fi|for|function|if|in|select|then|time|until|while)$/;

/** Joins arguments into a line that a POSIX shell reads back as the same arguments. */
export function quote(argv: readonly string[]): string {
  return argv.map((word, index) => quoteWord(word, index === 0)).join(' ');
}

/** Set `first` if the shell could take the word for a keyword, a job or an assignment. */
export function quoteWord(word: string, first = false): string {
  if (word.includes('\0')) throw new TypeError('An argument cannot hold a NUL character.');
  const special = word.startsWith('=') || (first && (/=|^%/.test(word) || RESERVED.test(word)));
  return PLAIN.test(word) && !special ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Quotes a folder for `cd`. `~` becomes `.`, as a line for a host starts in the login folder. */
export function quoteFolder(cwd: string): string {
  return quoteWord(cwd.replace(/^~(?=\/|$)/, '.').replace(/^-/, './-'));
}

/** Quotes one argument of a program for a `cmd.exe` command line. */
export function quoteCmdWord(word: string): string {
  if (/[\0\r\n]/.test(word)) {
    throw new TypeError('cmd.exe cannot pass on an argument with a line break or a NUL character.');
  }
  if (/^[\w@+:./\\-]+$/.test(word)) return word;
  // Programs undo the backslashes and quotes; cmd.exe first undoes the carets.
  const quoted = `"${word.replace(/(\\*)("|$)/g, (_, slashes: string, mark: string) => slashes + slashes + (mark && '\\"'))}"`;
  return quoted.replace(/[ ()%!^"<>&|]/g, '^$&');
}
