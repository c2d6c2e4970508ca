import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { firefoxPath, launchFirefox } from '../support/firefox.js';
import { describeIf } from '../support/needs.js';
import { projectRoot } from '../support/script.js';
import { ISOLATED, serve } from '../support/site.js';

const folders = {
  '/dist/': join(projectRoot, 'dist'),
  '/': join(projectRoot, 'test/browser/site'),
};

/** The page's report under each set of headers. One Firefox visits all, since it is slow to start. */
async function reportsUnder(...headerSets) {
  const reports = [];
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  function onReport(text) {
    const next = pages[reports.push(JSON.parse(text))];
    if (!next) finish();
    return next;
  }
  const sites = await Promise.all(headerSets.map((headers) => serve(folders, headers, onReport)));
  const pages = sites.map(({ url }) => `${url}report.html`);
  const firefox = launchFirefox(pages[0]);
  const patience = setTimeout(finish, 100_000);
  await Promise.race([finished, firefox.exited]);
  clearTimeout(patience);
  await firefox.close();
  for (const site of sites) site.close();
  expect(reports.map(({ failure }) => failure)).toEqual(pages.map(() => undefined));
  return reports;
}

function expectRight(outcome, backend, tolerance = 1e-11) {
  expect(outcome.failure).toBeUndefined();
  expect(outcome.backends).toEqual([backend]);
  // JSON turns a NaN into null, which this refuses.
  expect(outcome.error).toBeLessThan(tolerance);
  expect(outcome.singular).toBe('SingularMatrixError');
}

describeIf(firefoxPath, 'Firefox', 'matplan in Firefox', () => {
  let isolated, plain;
  beforeAll(async () => void ([isolated, plain] = await reportsUnder(ISOLATED, {})));

  it('uses workers on an isolated page', () => {
    expect(isolated.isIsolated).toBe(true);
    expectRight(isolated.onCpu, 'workers');
  });

  it('uses one thread on any other page, and says why', () => {
    expectRight(plain.onCpu, 'cpu');
    expect(plain.onCpu.explanation).toContain('one thread: the page is not cross-origin isolated');
  });

  it('runs on an adapter if there is one, and otherwise says why not', () => {
    for (const { adapter, onGpu } of [isolated, plain]) {
      if (adapter) expectRight(onGpu, 'webgpu', 1e-3);
      else
        expect(onGpu.failure).toMatch(/^BackendError: .*(no adapter was found|no navigator.gpu)/);
    }
  });
});
