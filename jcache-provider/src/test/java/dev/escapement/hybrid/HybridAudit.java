package dev.escapement.hybrid;

import dev.escapement.internal.engine.Audit;

/** Audits the engine of a hybrid cache. */
public final class HybridAudit {
  private HybridAudit() {}

  public static void checkAndClose(HybridCache cache) {
    try (cache) {
      Audit.check(((HybridFront) cache).core().engine);
    }
  }
}
