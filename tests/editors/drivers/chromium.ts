import { type Browser, chromium } from "playwright-core";
import { patienceMilliseconds } from "../until";
import { fromSetup } from "./editor";

/** A headless Chromium that can reach this machine only. */
export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: fromSetup("CHROMIUM"),
    timeout: patienceMilliseconds,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}
