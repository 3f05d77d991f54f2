import { resolve } from 'node:path';
import { environmentIn } from './spawn/environment.js';
import { signalsHandled, witnessGroupSignals } from './stop/interrupts.js';
import { trackTree } from './stop/live-trees.js';
import type { Child, Launch, Machine, TracedStart } from './machine.js';
import { platform } from './platform/index.js';
import { invocationOf } from './platform/invocation.js';
import { markFor, TRACE_VARIABLE } from './platform/process-entry.js';
import { forgetProcessTable, processTable } from './stop/process-table.js';
import type { ProcessTree } from './stop/process-tree.js';
import { spawnPiped } from './spawn/spawn-piped.js';
import { spawnPty } from './pty/spawn-pty.js';
import { neverSpawned, type Spawned } from './spawn/spawned.js';
import { startErrorExit } from './spawn/start-fault.js';
import { stopTree } from './stop/stop-tree.js';

export const localMachine: Machine = { launch: launchHere };

function launchHere(launch: Launch): Child {
  const live = trackTree(launch.killTimeoutMs);
  const { tree } = live;
  const spawned = spawn(launch, live.id);
  if (spawned.pid !== undefined) live.started(spawned.pid, spawned.inOwnSession === true);
  const groupHadSignal = witnessGroupSignals();
  return {
    ...spawned,
    exit: spawned.exit.then(async (exit) => {
      tree.rootEnded();
      // If Ctrl-C ended the command, its exit may arrive before our own copy of the signal.
      if (!spawned.inOwnSession) await signalsHandled();
      return exit;
    }),
    async stop(signal) {
      if (spawned.pid === undefined) return;
      const groupSignalled = await groupHadSignal(signal);
      if (groupSignalled && !spawned.inOwnSession) adoptUntracedOrphans(tree);
      await stopTree(tree, { signal, killTimeoutMs: launch.killTimeoutMs, groupSignalled });
    },
    release: live.release,
    children() {
      forgetProcessTable();
      return tree.members().flatMap(({ pid }) => (pid === spawned.pid ? [] : pid));
    },
  };
}

function spawn(launch: Launch, id: string): Spawned {
  let traced: TracedStart | undefined;
  let spawned: Spawned;
  try {
    const cwd = resolve(launch.cwd ?? '');
    const mark = { [TRACE_VARIABLE]: markFor(id, launch.env[TRACE_VARIABLE]) };
    const env = environmentIn(cwd, launch.extendEnv ? process.env : {}, launch.env, mark);
    const shell = launch.shell ?? platform.defaultShell;
    const invocation = invocationOf(launch.command, launch.args, shell, launch.shellRules);
    traced = launch.tracer?.wrap(invocation, cwd, env);
    spawned = (launch.pty ? spawnPty : spawnPiped)({ launch, invocation, cwd, env, ...traced });
  } catch (error) {
    spawned = neverSpawned(startErrorExit(error));
  }
  if (traced) void spawned.exit.then(() => traced.ended());
  return spawned;
}

/**
 * At a terminal, commands share our group. If we lead it, an orphan in it that has cleared its
 * environment still came from one of them.
 */
function adoptUntracedOrphans(tree: ProcessTree): void {
  const { entries, self } = processTable();
  if (self?.group !== process.pid) return;
  const inSession = new Set(
    entries.filter(({ session }) => session === self.session).map(({ pid }) => pid),
  );
  for (const entry of entries) {
    const isOrphan = entry !== self && entry.group === self.group && !inSession.has(entry.parent);
    if (isOrphan && entry.trace().length === 0) tree.adopt(entry);
  }
}
