// A private Postgres cluster on loopback, which a test may crash and start again.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, chownSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";

const DEBIAN = "/usr/lib/postgresql";

/** The folder that holds `initdb`: the first on the path, else Debian's newest. */
function binaries() {
  const debian = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort().reverse().map((version) => path.join(DEBIAN, version, "bin")) : [];
  const initdb = [...process.env.PATH.split(path.delimiter), ...debian].map((folder) => path.join(folder, "initdb")).find(existsSync);
  if (!initdb) throw new Error("Postgres is not installed; scripts/test-browser installs it");
  return path.dirname(realpathSync(initdb));
}

/** Postgres refuses to run as root. */
function owner() {
  if (process.getuid() !== 0) return {};
  const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "nobody"])));
  return { uid, gid };
}

export async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  await once(listener.close(), "close");
  return port;
}

/** Runs until the test ends. With `tls`, it takes only TLS, with a certificate for loopback that others may use too. */
export async function startPostgres(t, { tls = false } = {}) {
  const [folder, user, port] = [mkdtempSync(path.join(tmpdir(), "haltline-postgres-")), owner(), await freePort()];
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const run = (program, ...args) => execFileSync(path.join(binaries(), program), ["-D", "data", ...args], { cwd: folder, ...user });
  const postgres = {
    url: `postgres://haltline@127.0.0.1:${port}/postgres`,
    certificate: path.join(folder, "data", "server.crt"),
    key: path.join(folder, "data", "server.key"),
    start: () => run("pg_ctl", "-l", "log", "-o", `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''`, "-w", "start"),
    crash: () => run("pg_ctl", "-m", "immediate", "-w", "stop"),
  };
  t.after(() => {
    if (existsSync(path.join(folder, "data", "postmaster.pid"))) postgres.crash();
    rmSync(folder, { recursive: true });
  });
  run("initdb", "-U", "haltline", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync");
  if (tls) {
    const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
    const files = ["-keyout", postgres.key, "-out", postgres.certificate];
    execFileSync("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...subject, ...files], { ...user, stdio: "pipe" });
    appendFileSync(path.join(folder, "data", "postgresql.conf"), "ssl = on\n");
    writeFileSync(path.join(folder, "data", "pg_hba.conf"), "hostssl all all 127.0.0.1/32 trust\n");
    postgres.url += "?sslmode=require";
  }
  postgres.start();
  return postgres;
}
