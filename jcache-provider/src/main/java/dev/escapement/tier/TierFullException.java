package dev.escapement.tier;

/**
 * A store's answer that it has no room for a write, of which it has made no part. It is no outage:
 * the cache goes on reading and removing. A caller gets it as the cause of a {@link TierException}.
 */
public final class TierFullException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception from the server's own refusal. */
  public TierFullException(Throwable refusal) {
    super(refusal.getMessage(), refusal);
  }
}
