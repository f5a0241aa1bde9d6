package dev.escapement.internal.trace;

import jdk.jfr.Category;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.Threshold;
import org.jspecify.annotations.Nullable;

/**
 * An event of the flight recorder. It is loaded only once that has been started. The two share no
 * class, since Java 17's recorder fails on an event whose superclass refers to it.
 */
interface FlightEvent {
  void stop(String cache, boolean failed);

  /** Returns null unless a recording wants it. */
  static @Nullable FlightEvent start(boolean isLoad) {
    Event event = isLoad ? new Load() : new TierCall();
    if (!event.isEnabled()) {
      return null;
    }
    event.begin();
    return (FlightEvent) event;
  }

  @Name("dev.escapement.Load")
  @Label("Cache Load")
  @Category("Escapement")
  @Threshold("1 ms")
  final class Load extends Event implements FlightEvent {
    @Label("Cache")
    String cache = "";

    @Label("Failed")
    boolean failed;

    @Override
    public void stop(String name, boolean hasFailed) {
      cache = name;
      failed = hasFailed;
      commit();
    }
  }

  @Name("dev.escapement.TierCall")
  @Label("Cache Tier Call")
  @Category("Escapement")
  @Threshold("1 ms")
  final class TierCall extends Event implements FlightEvent {
    @Label("Cache")
    String cache = "";

    @Label("Failed")
    boolean failed;

    @Override
    public void stop(String name, boolean hasFailed) {
      cache = name;
      failed = hasFailed;
      commit();
    }
  }
}
