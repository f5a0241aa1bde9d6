package dev.escapement.redis.internal;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.tier.TierFullException;
import java.security.cert.CertificateException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionException;
import java.util.regex.Pattern;

/** Tells failures that come from a setting, which waiting will not mend, from outages. */
final class SettingErrors {
  private static final Pattern DENIED =
      Pattern.compile("\\b(WRONGPASS|NOAUTH|NOPERM|ACL failure|The user executing the script)\\b");

  private static final Pattern MISMATCH =
      Pattern.compile(
          "DB index is out of range|SELECT is not allowed|cluster support disabled"
              + "|unknown command .SENTINEL");

  private SettingErrors() {}

  /** Returns the failure of a call through a client that the application has shut down. */
  static CancellationException clientStopped() {
    return new CancellationException("the client of Redis has been shut down");
  }

  /** Returns the failure, or the exception by which a store refuses a setting. */
  static Throwable explain(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      String message = String.valueOf(cause.getMessage());
      if (cause instanceof UnsupportedOperationException) {
        return cause;
      }
      if (cause instanceof CompletionException) {
        continue;
      }
      if (MISMATCH.matcher(message).find()) {
        return new UnsupportedOperationException(
            "Redis is not set up as its URI says: " + message, failure);
      }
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
    }
    return Failures.unwrap(failure);
  }
}
