package dev.escapement.internal;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Logs each warning about a cache's options once. */
public final class OneTimeWarnings {
  private final String cacheName;
  private final Set<String> given = ConcurrentHashMap.newKeySet();

  public OneTimeWarnings(String cacheName) {
    this.cacheName = cacheName;
  }

  public void warn(String message) {
    if (!given.contains(message) && given.add(message)) {
      System.getLogger("dev.escapement")
          .log(System.Logger.Level.WARNING, "Cache " + cacheName + ": " + message);
    }
  }
}
