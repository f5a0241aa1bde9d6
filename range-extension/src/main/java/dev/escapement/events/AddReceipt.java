package dev.escapement.events;

import java.util.List;

/**
 * What {@link EventCache#addAndAsk} did, and the cache exactly as that left it. It is immutable and
 * thread-safe. It keeps the windows of that moment in memory, so let go of it after use.
 *
 * @param <T> the type of the events
 */
public final class AddReceipt<T> {
  private final AddResult result;
  private final Keyers<T> keyers;
  private final List<Filter> filters;
  private final EventQuery<T> all;

  AddReceipt(EventSchema<T> schema, IncomingEvent event, Snapshot snapshot) {
    this.result = snapshot.result;
    this.keyers = schema.keyers();
    this.filters = keyers.filtersFor(event);
    this.all = new EventQuery<>(schema, () -> snapshot.row, snapshot, Filter.SCAN);
  }

  /** Returns what the add did. Unless it is {@code ADDED}, queries do not see the event. */
  public AddResult result() {
    return result;
  }

  /**
   * Asks for the events with this event's key in an index: itself and all that were added before
   * it, and none that were added after it. Later adds, expiry and closing change no answer.
   *
   * @throws IllegalArgumentException if the cache has no such index
   */
  public EventQuery<T> query(String index) {
    return all.matching(filters.get(keyers.numberOf(index)));
  }

  @Override
  public String toString() {
    return "AddReceipt[" + result + "]";
  }
}
