package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** All that the user has said about the events. It runs the user's code on those that come in. */
record EventSchema<T>(
    SerDes<T> serDes,
    Function<? super T, Instant> timeOf,
    Keyers<T> keyers,
    List<String> measureNames,
    List<ToLongFunction<? super T>> measures,
    Partitioning partitioning,
    int maximumEventBytes,
    boolean rejectDuplicates) {
  private static final long[] NO_VALUES = {};

  /** Takes from a new event of a partition all that the store needs. */
  IncomingEvent encode(T event, int partition) {
    requireNonNull(event, "event");
    Instant time = requireNonNull(timeOf.apply(event), "the time function returned null");
    byte[] payload = requireNonNull(serDes.serialize(event), "the serializer returned null");
    if (payload.length > maximumEventBytes) {
      throw new IllegalArgumentException(
          "an event must fit in maximumEventBytes (%d), but had %d bytes"
              .formatted(maximumEventBytes, payload.length));
    }
    IncomingEvent incoming = describe(event, time, payload);
    partitioning.check(incoming, partition);
    return incoming;
  }

  /** Takes today's keys and measures from an event of the journal. */
  IncomingEvent decode(Instant time, byte[] payload) {
    return describe(serDes.deserialize(payload, 0, payload.length), time, payload);
  }

  private IncomingEvent describe(T event, Instant time, byte[] payload) {
    long[] values = measures.isEmpty() ? NO_VALUES : new long[measures.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = measures.get(i).applyAsLong(event);
    }
    return new IncomingEvent(time, payload, keyers.keysOf(event), values, rejectDuplicates);
  }
}
