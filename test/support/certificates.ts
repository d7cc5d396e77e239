import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, statSync } from "node:fs";
import { join } from "node:path";

/**
 * Makes test certificates in `folder` with openssl, owned by the folder's owner, and returns their paths.
 * `authority` signed `server`, which names only localhost, and `client`, which names `user`. `otherAuthority`
 * signed neither.
 */
export function makeCertificates(folder, user = "postgres") {
  const { uid, gid } = statSync(folder);
  function make(name, commonName, ...more) {
    const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
    const request = "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1".split(" ");
    execFileSync(
      "openssl",
      [...request, "-subj", `/CN=${commonName}`, "-keyout", key, "-out", cert, ...more],
      {
        stdio: "pipe",
      },
    );
    chmodSync(key, 0o600);
    for (const file of [cert, key]) chownSync(file, uid, gid);
    return { cert, key };
  }
  const authority = make("authority", "Test authority");
  const signed = ["-CA", authority.cert, "-CAkey", authority.key, "-addext", "basicConstraints=CA:FALSE"];
  return {
    authority,
    otherAuthority: make("other-authority", "Another test authority"),
    server: make("server", "localhost", ...signed, "-addext", "subjectAltName=DNS:localhost"),
    client: make("client", user, ...signed),
  };
}
