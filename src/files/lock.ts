import * as fs from 'node:fs';
import { hostname, userInfo } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt } from '../model/attempt.js';
import { codeOf } from '../model/errors.js';
import { platform } from '../process/platform/index.js';
import { processIdentity } from '../process/stop/process-table.js';
import { temporaryName } from './atomic-write.js';

export interface Lock {
  release(): void;
}

export interface LockHolder {
  pid: number;
  user: string;
  /** The date is in ISO format. */
  since: string;
  note: string;
  /** The holder was killed, and the commands that it left are being stopped. */
  isBeingReaped?: boolean;
}

interface Claim extends LockHolder {
  version: 1;
  identity: string | undefined;
  /** This names the host and container in which `pid` is valid. */
  machine: string;
  /** This process stops the holder's commands if the holder is killed. */
  reaper?: { pid: number; identity: string | undefined };
}

const HEARTBEAT_MS = 5000;
/** A holder on another machine or in another container is alive only while its heartbeat is. */
const SILENT_FOR_DEAD_MS = 60_000;
const LONGEST_POLL_MS = 200;
const MAX_ROUNDS = 100;

/** Takes the lock as soon as it is free. `onWait` is called once if somebody else holds it. */
export async function waitForLock(
  file: string,
  note: string,
  { signal, onWait }: { signal?: AbortSignal; onWait?: (holder: LockHolder) => void } = {},
): Promise<Lock> {
  for (let round = 0; ; round++) {
    signal?.throwIfAborted();
    const outcome = tryLock(file, note);
    if ('release' in outcome) return outcome;
    if (round === 0) onWait?.(outcome.holder);
    await sleep(Math.min(10 + round * 10, LONGEST_POLL_MS), undefined, { signal }).catch(() => {});
  }
}

/**
 * A lock is a folder with one claim in it, under a name that is never used again. Renaming a
 * folder onto it succeeds only while it is empty, and removing a dead holder's claim can't remove
 * another's, so any number of processes may take over at once. Throws if it can't be written.
 */
export function tryLock(
  file: string,
  note: string,
  reaperPid?: number,
): Lock | { holder: LockHolder } {
  fs.mkdirSync(dirname(file), { recursive: true });
  const reaper =
    reaperPid === undefined ? undefined : { pid: reaperPid, identity: processIdentity(reaperPid) };
  const draft = temporaryName(file);
  const name = basename(draft, '.tmp');
  try {
    fs.mkdirSync(draft);
    fs.writeFileSync(join(draft, name), JSON.stringify({ ...ownClaim(note), reaper }));
    for (let round = 0; ; round++) {
      try {
        fs.renameSync(draft, file);
        return hold(join(file, name));
      } catch (error) {
        const isTaken = ['ENOTEMPTY', 'EEXIST', 'EPERM'].includes(codeOf(error) ?? '');
        if (!isTaken || round === MAX_ROUNDS) throw error;
      }
      const holder = livingHolder(file);
      if (holder) return { holder };
    }
  } finally {
    if (fs.existsSync(draft)) fs.rmSync(draft, { recursive: true, force: true });
  }
}

function hold(claimFile: string): Lock {
  const beat = () => fs.utimes(claimFile, new Date(), new Date(), () => {});
  const heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  return {
    release() {
      clearInterval(heartbeat);
      attempt(() => fs.unlinkSync(claimFile));
      attempt(() => fs.rmdirSync(dirname(claimFile)));
    },
  };
}

/** Returns the live holder, if there is one, and removes the claims of dead processes. */
function livingHolder(folder: string): LockHolder | undefined {
  for (const name of unlessGone(() => fs.readdirSync(folder)) ?? []) {
    const claimFile = join(folder, name);
    const text = unlessGone(() => fs.readFileSync(claimFile, 'utf8'));
    const claim = attempt(() => JSON.parse(text ?? '') as Claim | null);
    if (typeof claim?.pid === 'number') {
      const holder = { pid: claim.pid, user: claim.user, since: claim.since, note: claim.note };
      if (isAlive(claim, claimFile)) return holder;
      const { reaper } = claim;
      const isHere = reaper?.identity !== undefined && claim.machine === machine();
      if (isHere && processIdentity(reaper.pid) === reaper.identity)
        return { ...holder, isBeingReaped: true };
    }
    unlessGone(() => fs.unlinkSync(claimFile));
  }
  // Windows can't rename anything onto a folder, even an empty one.
  attempt(() => fs.rmdirSync(folder));
  return undefined;
}

function isAlive(claim: Claim, claimFile: string): boolean {
  if (claim.machine === machine() && claim.identity !== undefined) {
    return processIdentity(claim.pid) === claim.identity;
  }
  const lastBeat = unlessGone(() => fs.statSync(claimFile).mtimeMs) ?? 0;
  return Date.now() - lastBeat < SILENT_FOR_DEAD_MS;
}

let self: Pick<Claim, 'user' | 'identity' | 'machine'> | undefined;

function ownClaim(note: string): Claim {
  self ??= {
    user: attempt(() => userInfo().username) ?? `user ${process.getuid?.()}`,
    identity: processIdentity(process.pid),
    machine: machine(),
  };
  return { version: 1, pid: process.pid, since: new Date().toISOString(), note, ...self };
}

function machine(): string {
  return `${hostname()} ${platform.processes.pidNamespace?.() ?? ''}`;
}

function unlessGone<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
