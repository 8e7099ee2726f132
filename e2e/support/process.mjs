import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

export function binary(name) {
  const path = fileURLToPath(new URL(`../../bin/${name}`, import.meta.url));
  if (!existsSync(path)) throw new Error(`${path} is missing: run make build.`);
  return path;
}

/** A running program, with all that it has printed. */
export class Process {
  stdout = "";
  stderr = "";

  constructor(program, args, options = {}) {
    this.command = [program, ...args].join(" ");
    this.child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
    for (const stream of ["stdout", "stderr"]) {
      this.child[stream].setEncoding("utf8").on("data", (text) => {
        this[stream] += text;
      });
    }
    /** The exit status, or the name of the signal that ended it. */
    this.exited = new Promise((resolve) => {
      this.child.on("close", (code, signal) => resolve(code ?? signal));
      this.child.on("error", (error) => resolve(error.message));
    });
  }

  /** Waits for a match on standard error. */
  printed(pattern) {
    return new Promise((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(this.stderr);
        if (match) resolve(match[0]);
      };
      look();
      this.child.stderr.on("data", look);
      this.exited.then((status) => reject(new Error(`${this.command}: ${status}\n${this.stderr}`)));
    });
  }

  /** The first URL on standard error. */
  link() {
    return this.printed(/https?:\/\/[^\s"]+(?=[\s"])/);
  }

  /** Waits for the end, and parses what --json printed. */
  async result() {
    const status = await this.exited;
    if (!this.stdout) throw new Error(`${this.command}: ${status}\n${this.stderr}`);
    return JSON.parse(this.stdout);
  }

  /** Lets it run for only an eighth of the time, so that it cannot finish a job too early. */
  crawl() {
    let beat = 0;
    const timer = setInterval(() => this.child.kill(++beat % 8 ? "SIGSTOP" : "SIGCONT"), 50);
    this.exited.then(() => clearInterval(timer));
    return this;
  }

  kill(signal = "SIGKILL") {
    this.child.kill(signal);
    return this.exited;
  }
}
