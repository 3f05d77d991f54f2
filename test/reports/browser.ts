import { type Browser, chromium } from 'playwright-core';
import { afterAll, onTestFinished } from 'vitest';
import { findProgram } from '../harness/prerequisites.js';

const OFFLINE_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Gives a way to open pages in one headless Chromium, which closes after the suite. */
export function sharedBrowser() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());
  return async (options: Parameters<Browser['newPage']>[0] = {}) => {
    browser ??= chromium.launch({ executablePath: findProgram('chromium'), args: OFFLINE_FLAGS });
    const page = await (await browser).newPage(options);
    onTestFinished(() => page.close());
    return page;
  };
}
