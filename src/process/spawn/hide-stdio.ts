// execa reads process.stdin, stdout and stderr as it loads, only to recognise them in its options.
// Node.js opens each on first use and makes a pipe non-blocking, also for every process that shares
// it. A `readFileSync(0)` would then fail with EAGAIN, so they are hidden while execa loads.
const properties = ['stdin', 'stdout', 'stderr'].map((name) => {
  const original = Object.getOwnPropertyDescriptor(process, name) ?? {};
  Object.defineProperty(process, name, { value: null, configurable: true });
  return { name, original };
});

export function restoreStdio(): void {
  for (const { name, original } of properties) Object.defineProperty(process, name, original);
}
