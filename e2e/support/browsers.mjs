import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { isolation } from "./network.mjs";

/** A name that is not localhost, so that its pages are not secure contexts. */
export const PLAIN_HOST = "coppice.test";

/** The program named by the environment variable, or else the first of the names on PATH. */
export function findProgram(variable, names) {
  const folders = process.env.PATH.split(delimiter);
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env[variable] ?? candidates.find((path) => existsSync(path));
  if (!found) throw new Error(`Install ${names[0]}, or name its binary in ${variable}.`);
  return found;
}

export function chromiumOptions() {
  return {
    executablePath: findProgram("COPPICE_CHROMIUM", [
      "chromium",
      "chromium-browser",
      "google-chrome",
    ]),
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--disable-quic",
      "--disable-gpu",
      "--no-first-run",
      "--no-proxy-server",
      `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1`,
      ...(isolation === "yes" ? [] : ["--allow-loopback-in-peer-connection"]),
    ],
  };
}

/** Firefox, driven over WebDriver BiDi, since Playwright needs a patched build. */
export async function launchFirefox() {
  const { launch } = await import("puppeteer-core");
  return launch({
    browser: "firefox",
    executablePath: findProgram("COPPICE_FIREFOX", ["firefox-esr", "firefox"]),
    timeout: 120_000,
    extraPrefsFirefox: { "network.proxy.type": 0 },
  });
}

/**
 * Chromium as people run it. Playwright turns throttling and the back/forward cache off and makes
 * every page believe that it is visible, so this one is driven by Puppeteer.
 */
export async function launchRealisticChromium() {
  const { launch } = await import("puppeteer-core");
  const { executablePath, args } = chromiumOptions();
  return launch({
    executablePath,
    timeout: 120_000,
    // To watch the network, the tab would keep a copy of all that it downloads.
    networkEnabled: false,
    args: [
      ...args,
      "--no-sandbox",
      "--enable-features=IntensiveWakeUpThrottling:grace_period_seconds/2",
    ],
    ignoreDefaultArgs: [
      "--disable-background-timer-throttling",
      "--disable-backgrounding-occluded-windows",
      "--disable-renderer-backgrounding",
    ],
  });
}
