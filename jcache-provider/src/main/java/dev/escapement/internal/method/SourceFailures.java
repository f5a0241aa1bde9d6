package dev.escapement.internal.method;

import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Tells a source that is out of order from one that has answered, as with "no such row" or "access
 * denied". An expired result may stand in only for the first.
 */
public final class SourceFailures {
  /** By simple name, so that no library is needed. Subclasses count too. */
  private static final Set<String> OUT_OF_ORDER =
      Set.of(
          "IOException",
          "SQLException",
          "TimeoutException",
          "IllegalStateException",
          "RejectedExecutionException",
          "TransientDataAccessException",
          "RecoverableDataAccessException",
          "NonTransientDataAccessResourceException",
          "TransactionException",
          "ResourceAccessException",
          "HttpServerErrorException",
          "WebClientRequestException",
          "InternalServerError",
          "BadGateway",
          "ServiceUnavailable",
          "GatewayTimeout",
          "CallNotPermittedException");

  private static final Set<String> ANSWERS = Set.of("FileNotFoundException", "NoSuchFileException");

  private static final int DEEPEST_CAUSE = 16;

  private SourceFailures() {}

  public static boolean includes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
        .limit(DEEPEST_CAUSE)
        .flatMap(
            cause ->
                Stream.<Class<?>>iterate(cause.getClass(), Objects::nonNull, Class::getSuperclass))
        .map(Class::getSimpleName)
        .filter(name -> OUT_OF_ORDER.contains(name) || ANSWERS.contains(name))
        .findFirst()
        .filter(OUT_OF_ORDER::contains)
        .isPresent();
  }
}
