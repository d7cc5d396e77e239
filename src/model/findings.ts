import type { Finding } from "./model.js";

const findingOf =
  (kind: Finding["kind"]) =>
  (reason: string, subject: string, config?: string): Finding => ({ kind, reason, subject, config });

export const skipped = findingOf("skipped");
export const guessed = findingOf("guessed");
export const renamed = findingOf("renamed");
export const warning = findingOf("warning");
