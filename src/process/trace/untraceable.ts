const PRIVILEGED = 'sudo|sudoedit|doas|su|pkexec|newgrp|sg|fusermount3?|crontab';
const DEBUGGERS = 'gdb|lldb|strace|ltrace|rr';
const ANYWHERE = 'sudo|doas|pkexec';
/** Short names such as `su` count only where a command can begin. */
const UNTRACEABLE = new RegExp(
  String.raw`(?:(?:^|[;&|(\`{\n]|\b(?:then|do|else|exec|env|time)\s)\s*(?:\w+=\S*\s+)*(?:\S*/)?(${PRIVILEGED}|${DEBUGGERS})|[\s'"](?:/\S*/)?(${ANYWHERE}))(?=$|[\s;&|)'"])`,
);

/**
 * Names a program in a command's text that fails under a tracer, because it needs its setuid bit or
 * is a tracer itself. One that a script starts shows only afterwards, among the trace's problems.
 */
export function untraceableProgramIn(commandLine: string): string | undefined {
  const match = UNTRACEABLE.exec(commandLine);
  return match?.[1] ?? match?.[2];
}
