import { closeSync, fstatSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Options } from 'execa';
import type { StreamName } from '../../model/command.js';
import type { Exit, Launch } from '../machine.js';
import { makeOwnStreamsNonBlocking, ownStream } from '../output/own-streams.js';
import { platform } from '../platform/index.js';
import { startProcess } from './execa.js';
import { RealPipe, streamOf } from './real-pipes.js';
import { openScratchFile } from './scratch-file.js';
import { signalExit } from '../signals.js';
import { neverSpawned, type Spawned, type SpawnRequest } from './spawned.js';
import { findStartFault, startErrorExit } from './start-fault.js';
import { hasTerminal } from '../terminal/terminal-state.js';

type Wiring = RealPipe | 'pipe' | 'inherit';

/** This counts the running children that have inherited our output streams. */
let inheritors = 0;

export function spawnPiped({ launch, invocation, cwd, env }: SpawnRequest): Spawned {
  const stdin = typeof launch.stdin === 'string' ? launch.stdin : inputFile(launch.stdin);
  const stdout = wire('stdout', launch);
  const stderr = sharesPipe(launch, stdout) ? stdout : wire('stderr', launch);
  // A new session traces all that the command starts, but takes the terminal away from it.
  const inOwnSession =
    platform.hasJobControl && (launch.session ? launch.session === 'own' : !hasTerminal());
  const stdio = [stdin, childSideOf(stdout), childSideOf(stderr)] as const;
  const explain = (error: unknown) => {
    for (const pipe of [stdout, stderr]) if (pipe instanceof RealPipe) pipe.stream().destroy();
    return findStartFault(invocation, cwd, env.PATH) ?? startErrorExit(error);
  };
  try {
    const { child, startError } = startProcess(invocation.file, invocation.args, {
      cwd,
      env,
      // execa's types list only the descriptors 0 to 9, though it passes any number on.
      stdio: stdio as Options['stdio'],
      detached: inOwnSession,
      windowsHide: launch.windowsHide,
      windowsVerbatimArguments: invocation.verbatim,
    });
    if (child.pid === undefined) return neverSpawned(startError.then(explain));
    const exit = new Promise<Exit>((resolve) =>
      child.once('exit', (code, signal) =>
        resolve(signal ? signalExit(signal) : { exitCode: code ?? 1 }),
      ),
    );
    if (platform.sharesBlockingMode && (stdout === 'inherit' || stderr === 'inherit')) {
      inheritors++;
      void exit.then(() => --inheritors === 0 && makeOwnStreamsNonBlocking());
    }
    const readerOf = (wiring: Wiring, name: StreamName) =>
      typeof wiring === 'string' ? (child[name] ?? undefined) : wiring;
    const spawned: Spawned = {
      pid: child.pid,
      inOwnSession,
      exit,
      stdin: launch.stdin === 'pipe' ? (child.stdin ?? undefined) : undefined,
      stdout: readerOf(stdout, 'stdout'),
      stderr:
        stderr instanceof RealPipe && stderr === stdout ? undefined : readerOf(stderr, 'stderr'),
      keepAlive(on) {
        const pipes = [spawned.stdin, streamOf(spawned.stdout), streamOf(spawned.stderr)];
        for (const handle of [child, ...(pipes as (Socket | undefined)[])])
          handle?.[on ? 'ref' : 'unref']?.();
      },
    };
    return spawned;
  } catch (error) {
    return neverSpawned(explain(error));
  } finally {
    for (const fd of new Set(stdio)) if (typeof fd === 'number') closeSync(fd);
  }
}

function childSideOf(wiring: Wiring): number | 'pipe' | 'inherit' {
  return typeof wiring === 'string' ? wiring : wiring.writeFd;
}

function wire(name: StreamName, launch: Launch): Wiring {
  if (launch[name] !== 'inherit') return RealPipe.open() ?? 'pipe';
  // Node.js makes a pipe non-blocking when it first uses it, and would do so under the child.
  ownStream('stdout');
  ownStream('stderr');
  // If our parent is Node.js, our own stream is a socket too, so the output is relayed. So is a traced
  // command's output to a pipe, which strace would hold open for as long as any daemon runs.
  const own = platform.descriptorPath && fstatSync(name === 'stdout' ? 1 : 2);
  const isRelayed = own && (own.isSocket() || (launch.tracer && own.isFIFO()));
  return (isRelayed ? RealPipe.open() : undefined) ?? 'inherit';
}

/** One pipe for both streams keeps their order. */
function sharesPipe(launch: Launch, stdout: Wiring): boolean {
  if (launch.stderr === 'stdout') return true;
  const bothRelayed =
    typeof stdout === 'object' && launch.stdout === 'inherit' && launch.stderr === 'inherit';
  return bothRelayed && fstatSync(1).ino === fstatSync(2).ino;
}

/** Puts the input in a file, as for a here-document: a socket can't be reopened as /dev/stdin. */
function inputFile(bytes: Uint8Array): number | Uint8Array {
  let fd: number | undefined;
  try {
    if (!platform.descriptorPath) return bytes;
    fd = openScratchFile();
    for (let at = 0; at < bytes.length;) at += writeSync(fd, bytes, at, bytes.length - at, at);
    return fd;
  } catch {
    if (fd !== undefined) closeSync(fd);
    return bytes;
  }
}
