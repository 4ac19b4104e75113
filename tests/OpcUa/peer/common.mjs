import { setTimeout as sleep } from 'node:timers/promises';
import { OPCUACertificateManager } from 'node-opcua';

/** Certificates are kept in the working folder, and every peer is trusted: it is Ferrule's trust that is tested. */
export const certificates = (rootFolder) =>
  new OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: true });

export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !(await condition()); await sleep(20)) {
    if (Date.now() > deadline) {
      throw new Error(`Waited in vain for ${condition}`);
    }
  }
}
