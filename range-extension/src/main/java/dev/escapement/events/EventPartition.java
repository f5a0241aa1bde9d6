package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.events.WindowStore.Feed;
import java.time.Instant;
import java.util.OptionalLong;
import java.util.function.Supplier;

/**
 * One partition of a feed, for as long as it is {@linkplain EventCache#assign assigned}. Its
 * methods are those of {@link EventCache}, for this partition alone. It is thread-safe.
 *
 * <p>An event whose key belongs to another partition is an {@link IllegalArgumentException}. Once
 * it is revoked, changes throw {@link IllegalStateException}, also if it is assigned again. So a
 * fill that was overtaken cannot declare anything.
 *
 * @param <T> the type of the events
 */
public final class EventPartition<T> {
  private final EventSchema<T> schema;
  private final EventWriter writer;
  private final Feed feed;

  EventPartition(EventSchema<T> schema, EventWriter writer, int partition) {
    this.schema = schema;
    this.writer = writer;
    this.feed = new Feed(partition);
  }

  /** Stores an event that has no position, such as one from a database. */
  public AddResult add(T event) {
    return writer.add(schema.encode(event, feed.partition), feed, OptionalLong.empty());
  }

  /** Stores an event, and moves the position. */
  public AddResult add(T event, long position) {
    return writer.add(schema.encode(event, feed.partition), feed, OptionalLong.of(position));
  }

  /** Stores an event, moves the position, and returns the cache exactly as that left it. */
  public AddReceipt<T> addAndAsk(T event, long position) {
    return addAndAsk(event, OptionalLong.of(position));
  }

  AddReceipt<T> addAndAsk(T event, OptionalLong position) {
    IncomingEvent incoming = schema.encode(event, feed.partition);
    Supplier<Snapshot> adding = () -> writer.store.addAndSnapshot(incoming, feed, position);
    return new AddReceipt<>(schema, incoming, writer.change(incoming, feed, adding));
  }

  /** Takes an event back, and says whether it was held. */
  public boolean retract(T event) {
    return retract(event, OptionalLong.empty());
  }

  /** Takes an event back, moves the position, and says whether it was held. */
  public boolean retract(T event, long position) {
    return retract(event, OptionalLong.of(position));
  }

  private boolean retract(T event, OptionalLong position) {
    IncomingEvent incoming = schema.encode(event, feed.partition);
    return writer.change(incoming, feed, () -> writer.store.retract(incoming, feed, position));
  }

  /** Returns the last position, also of an earlier assignment or run. Resume behind it. */
  public OptionalLong position() {
    return writer.store.position(feed.partition);
  }

  /** Declares that every event of this partition from a time on has been added. */
  public void declareFilledFrom(Instant from) {
    requireNonNull(from, "from");
    writer.declare(
        feed, (known, row) -> known.filledFrom(Gaps.later(from, row.oldest()), row.limit()));
  }

  /** Declares that the feed has delivered all that came after {@link #position}. */
  public void declareCaughtUp() {
    writer.declare(feed, (known, row) -> known.without(Coverage.Cause.DOWNTIME));
  }

  /** Gives the partition up, which is then incomplete. Its events and its position stay. */
  public void revoke() {
    writer.store.revoke(feed);
  }
}
