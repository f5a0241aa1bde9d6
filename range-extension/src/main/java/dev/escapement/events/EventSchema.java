package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.function.Function;

/** All that the user has said about the events. It runs the user's code on those that come in. */
record EventSchema<T>(
    SerDes<T> serDes,
    Function<? super T, Instant> timeOf,
    Keyers<T> keyers,
    Measures<T> measures,
    int maximumEventBytes,
    boolean rejectDuplicates) {

  /** Takes from a new event all that the store needs. */
  IncomingEvent encode(T event) {
    requireNonNull(event, "event");
    Instant time = requireNonNull(timeOf.apply(event), "the time function returned null");
    byte[] payload = requireNonNull(serDes.serialize(event), "the serializer returned null");
    if (payload.length > maximumEventBytes) {
      throw new IllegalArgumentException(
          "an event must fit in maximumEventBytes (%d), but had %d bytes"
              .formatted(maximumEventBytes, payload.length));
    }
    return describe(event, time, payload);
  }

  /** Takes today's keys and measures from an event of the journal. */
  IncomingEvent decode(Instant time, byte[] payload) {
    return describe(serDes.deserialize(payload, 0, payload.length), time, payload);
  }

  private IncomingEvent describe(T event, Instant time, byte[] payload) {
    return new IncomingEvent(
        time, payload, keyers.keysOf(event), measures.valuesOf(event), rejectDuplicates);
  }
}
