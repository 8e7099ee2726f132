// Runs a command in a private network namespace, so that WebRTC, which probes every interface,
// reaches nothing real. Usage: node e2e/isolated.mjs COMMAND [ARGUMENT ...]
import { runIsolated } from "./support/network.mjs";

runIsolated(process.argv.slice(2));
