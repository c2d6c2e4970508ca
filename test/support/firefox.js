// Playwright cannot drive a stock Firefox, so it is only started; the page reports for itself.
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from './chromium.js';

export const firefoxPath = process.env.FIREFOX ?? findProgram(['firefox-esr', 'firefox']);

/** What would use the network in the background. */
const TURNED_OFF = [
  'app.normandy.enabled',
  'app.shield.optoutstudies.enabled',
  'app.update.auto',
  'app.update.enabled',
  'browser.aboutwelcome.enabled',
  'browser.discovery.enabled',
  'browser.newtab.preload',
  'browser.newtabpage.enabled',
  'browser.region.update.enabled',
  'browser.safebrowsing.blockedURIs.enabled',
  'browser.safebrowsing.downloads.enabled',
  'browser.safebrowsing.malware.enabled',
  'browser.safebrowsing.phishing.enabled',
  'browser.safebrowsing.update.enabled',
  'browser.search.update',
  'browser.shell.checkDefaultBrowser',
  'browser.topsites.contile.enabled',
  'datareporting.healthreport.uploadEnabled',
  'datareporting.policy.dataSubmissionEnabled',
  'datareporting.usage.uploadEnabled',
  'dom.push.connection.enabled',
  'extensions.blocklist.enabled',
  'extensions.getAddons.cache.enabled',
  'extensions.systemAddon.update.enabled',
  'extensions.update.enabled',
  'media.gmp-manager.updateEnabled',
  'messaging-system.rsexperimentloader.enabled',
  'network.captive-portal-service.enabled',
  'network.connectivity-service.enabled',
  'network.prefetch-next',
  'network.proxy.allow_bypass',
  'network.proxy.failover_direct',
  'toolkit.telemetry.enabled',
  'toolkit.telemetry.unified',
];

function preferencesFor({ hostname, port }) {
  return {
    ...Object.fromEntries(TURNED_OFF.map((name) => [name, false])),
    'browser.region.network.url': '',
    'browser.startup.homepage_override.mstone': 'ignore',
    'network.dns.disablePrefetch': true,
    'network.trr.mode': 5,
    'services.settings.server': 'data:,#remote-settings-dummy/v1',
    // A request that the list above misses ends at the test's own server, which forwards nothing.
    'network.proxy.type': 1,
    'network.proxy.http': hostname,
    'network.proxy.http_port': Number(port),
    'network.proxy.ssl': hostname,
    'network.proxy.ssl_port': Number(port),
    'dom.webgpu.enabled': true,
  };
}

/** Opens a page headless, with a fresh profile. `exited` resolves when Firefox has ended. */
export function launchFirefox(url) {
  const profile = mkdtempSync(join(tmpdir(), 'matplan-firefox-'));
  const lines = Object.entries(preferencesFor(new URL(url))).map(
    ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
  );
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  const env = {
    ...process.env,
    HOME: profile,
    MOZ_CRASHREPORTER_DISABLE: '1',
    // A release build ignores services.settings.server without this.
    MOZ_REMOTE_SETTINGS_DEVTOOLS: '1',
  };
  const args = ['--headless', '--no-remote', '--profile', profile, url];
  const child = spawn(firefoxPath, args, { env, stdio: 'ignore' });
  const exited = new Promise((resolve) => child.on('exit', resolve).on('error', resolve));
  return {
    exited,
    async close() {
      child.kill();
      await exited;
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
