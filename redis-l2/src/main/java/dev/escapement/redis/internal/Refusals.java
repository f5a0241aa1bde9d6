package dev.escapement.redis.internal;

import dev.escapement.tier.TierFullException;
import java.security.cert.CertificateException;
import java.util.regex.Pattern;

/** Tells failures that come from a setting, which waiting will not mend, from outages. */
final class Refusals {
  /** A cluster's client gives only the texts of its nodes' failures, so texts have to do. */
  private static final Pattern DENIED =
      Pattern.compile("\\b(WRONGPASS|NOAUTH|NOPERM|ACL failure|The user executing the script)\\b");

  private Refusals() {}

  /** Returns the failure, or the exception by which a store refuses a setting. */
  static Throwable explain(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      String message = String.valueOf(cause.getMessage());
      if (DENIED.matcher(message).find()) {
        return new UnsupportedOperationException("Redis denies access: " + message, failure);
      }
      if (message.contains("OOM command not allowed")) {
        return new TierFullException(failure);
      }
      if (cause instanceof CertificateException) {
        return new UnsupportedOperationException(
            "the TLS certificate of Redis is not trusted: " + message, failure);
      }
      if (message.contains("RedisURI")
          && (cause instanceof IllegalArgumentException
              || cause instanceof IllegalStateException)) {
        return new UnsupportedOperationException(
            "the RedisClient must be created with a URI", failure);
      }
    }
    return failure;
  }
}
